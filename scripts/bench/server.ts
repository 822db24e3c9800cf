import { spawn } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { createProtocolConnection } from 'vscode-languageserver-protocol/node';
import { StateNotification, type WorkspaceState } from '../../server/src/protocol';
import { treeAt } from './fixture';
import { percentile } from './statistics';

const KEYSTROKES = 500;
const DISK_CHANGES = 60;
const IDLE_MS = 10_000;

export interface ServerFigures {
  firstDirectoryMs: number;
  scanMs: number;
  hoverDuringScanMs: number;
  keystrokeMs: number;
  diskChangeMs: number;
  directoriesReadPerChange: number;
  idleCpuMs: number;
  watchers: number;
  megabytes: number;
}

/** Linux counts a process's time in hundredths of a second. */
function cpuMs(pid: number | undefined): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/.*\) /, '').split(' ');
  return (Number(fields[11]) + Number(fields[12])) * 10;
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function countWatchers(pid: number | undefined): number {
  const descriptors = readdirSync(`/proc/${pid}/fdinfo`).map((name) =>
    readFileSync(`/proc/${pid}/fdinfo/${name}`, 'utf8'),
  );
  return descriptors.join('').match(/^inotify /gm)?.length ?? 0;
}

/** Drives the real server over standard input and output, as the extension does. Without the editor's watcher, it polls. */
export async function measureServer(workspace: string, editorWatches: boolean): Promise<ServerFigures> {
  const child = spawn(process.execPath, ['dist/server.js', '--stdio'], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const connection = createProtocolConnection(child.stdout, child.stdin);
  const published = new EventEmitter();
  const started = performance.now();
  let [firstDirectoryMs, scanMs, directoriesRead] = [0, 0, 0];
  connection.onNotification(
    'textDocument/publishDiagnostics',
    ({ uri }: { uri: string }) => void published.emit(uri),
  );
  connection.onNotification(StateNotification.method, ({ changed, scanning }: WorkspaceState) => {
    directoriesRead += changed.length;
    if (changed.length) firstDirectoryMs ||= performance.now() - started;
    if (!scanning) scanMs ||= performance.now() - started;
  });
  connection.onRequest('client/registerCapability', () => null);
  connection.listen();
  const markerPath = (index: number): string => join(treeAt(workspace, index), '.bzr/repository/format');
  const uri = pathToFileURL(markerPath(0)).href;
  const text = readFileSync(markerPath(0), 'utf8');

  try {
    const rootUri = pathToFileURL(workspace).href;
    await connection.sendRequest('initialize', {
      processId: process.pid,
      rootUri,
      capabilities: { workspace: { didChangeWatchedFiles: { dynamicRegistration: editorWatches } } },
      initializationOptions: { extension: true },
    });
    await connection.sendNotification('initialized', {});
    await connection.sendNotification('textDocument/didOpen', {
      textDocument: { uri, languageId: '', version: 0, text },
    });
    const hovers: number[] = [];
    while (!scanMs) {
      hovers.push(
        await timed(() =>
          connection.sendRequest('textDocument/hover', {
            textDocument: { uri },
            position: { line: 0, character: 1 },
          }),
        ),
      );
      await sleep(10);
    }

    const keystrokes: number[] = [];
    for (let version = 1; version <= KEYSTROKES; version++) {
      const contentChanges = [{ text: text + 'required nested-trees'.slice(0, 1 + (version % 21)) }];
      const change = { textDocument: { uri, version }, contentChanges };
      keystrokes.push(
        await timed(() =>
          Promise.all([once(published, uri), connection.sendNotification('textDocument/didChange', change)]),
        ),
      );
    }

    await sleep(200);
    directoriesRead = 0;
    const diskChanges: number[] = [];
    for (let count = 0; count < DISK_CHANGES; count++) {
      const file = markerPath(1 + Math.floor(count / 2) * 31);
      const arrival = once(published, pathToFileURL(file).href);
      diskChanges.push(await timed(() => (writeFileSync(file, count % 2 ? text : `${text}\n`), arrival)));
    }
    await sleep(200);
    const directoriesReadPerChange = directoriesRead / DISK_CHANGES;

    // V8 tidies its heap a few times in the first minute after the work stops.
    if (editorWatches) await sleep(6 * IDLE_MS);
    const busy = cpuMs(child.pid);
    await sleep(IDLE_MS);
    return {
      firstDirectoryMs,
      scanMs,
      hoverDuringScanMs: percentile(hovers, 0.95),
      keystrokeMs: percentile(keystrokes, 0.95),
      diskChangeMs: percentile(diskChanges, 0.95),
      directoriesReadPerChange,
      idleCpuMs: cpuMs(child.pid) - busy,
      watchers: countWatchers(child.pid),
      megabytes:
        (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))?.[1]) * 1024) / 1e6,
    };
  } finally {
    connection.dispose();
    child.kill();
  }
}
