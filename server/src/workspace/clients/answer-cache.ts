import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import type { ClientAnswer, System } from '../../systems/system';

const MAX_AGE_MS = 24 * 60 * 60 * 1000;

interface Stored {
  key: string;
  time: number;
  answer: ClientAnswer;
}

function cacheFile(system: System): string {
  const configured = process.env.XDG_CACHE_HOME ?? process.env.LOCALAPPDATA;
  const base = configured && isAbsolute(configured) ? configured : join(homedir(), '.cache');
  return join(base, 'repo-format', `${system.id}.json`);
}

function stamp(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}` : '';
  } catch {
    return '';
  }
}

/** Everything that the answer depends on. A key that no longer matches outdates it. */
function keyFor(system: System, executable: string, dependsOn: string[]): string {
  const variables = Object.keys(process.env).filter(
    (name) => /^(PATH|HOME)$/.test(name) || system.clients.environment.test(name),
  );
  return JSON.stringify([
    executable,
    [executable, ...dependsOn].map(stamp),
    variables.sort().map((name) => [name, process.env[name]]),
  ]);
}

export function cachedAnswer(system: System, executable: string): ClientAnswer | undefined {
  try {
    const { key, time, answer } = JSON.parse(readFileSync(cacheFile(system), 'utf8')) as Stored;
    const fresh =
      Math.abs(Date.now() - time) < MAX_AGE_MS && key === keyFor(system, executable, answer.dependsOn);
    return fresh ? answer : undefined;
  } catch {
    return undefined;
  }
}

export function storeAnswer(system: System, executable: string, answer: ClientAnswer): void {
  const stored: Stored = { key: keyFor(system, executable, answer.dependsOn), time: Date.now(), answer };
  try {
    const file = cacheFile(system);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(`${file}.${process.pid}`, JSON.stringify(stored), { mode: 0o600 });
    renameSync(`${file}.${process.pid}`, file);
  } catch {
    // Without a cache, the client is simply asked again next time.
  }
}
