import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';
import { child, isWithin } from '../disk/paths';
import { belongsToOthers, disk } from '../disk/read';
import { Crash, errorText, NoAnswer } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import { isFault, isProblem } from '../model/finding';
import { headlineOf, render } from '../model/message';
import { notProbed, type Probe } from '../model/probe';
import { printable } from '../model/text';
import { localVerdict } from '../model/verdict';
import { clientRefuses } from '../systems/shared/probe';
import type { Repository, Workspace } from './workspace';

/** Up to this many directories, `auto` probes them all. */
export const SMALL_SCAN = 25;
const MAX_PARALLEL = 8;
const ON_DISK = new Map();

export function isWorthProbing(
  workspace: Workspace,
  { system, root, folder, detailed }: Repository,
): boolean {
  const mode = folder.settings.probe;
  if (mode !== 'auto') return mode === 'all';
  const isNamed = workspace.folders.some(({ path }) => isWithin(path, root));
  if (workspace.candidates.size <= SMALL_SCAN || isNamed || detailed) return true;
  return belongsToOthers(root) || belongsToOthers(child(root, system.controlNames[0] ?? ''));
}

/** Has the installed client open each directory, and judges it again by what came of that. */
export async function probeAll(
  workspace: Workspace,
  repositories: Repository[],
  signal?: AbortSignal,
): Promise<void> {
  const waiting = repositories.values();
  const work = async (): Promise<void> => {
    for (const repository of waiting) {
      const probe = await probeOne(workspace, repository, signal);
      if (signal?.aborted) return;
      const isNews = !isDeepStrictEqual(probe, repository.probe);
      repository.probe = probe;
      if (isNews) workspace.refresh(repository);
    }
  };
  await Promise.all(Array.from({ length: Math.min(availableParallelism(), MAX_PARALLEL) }, work));
}

async function probeOne(workspace: Workspace, repository: Repository, signal?: AbortSignal): Promise<Probe> {
  const context = workspace.context(repository, ON_DISK);
  const [client] = context.clients;
  const { installed } = repository.system;
  if (client.kind !== 'installed' || !installed) return notProbed('no client can be run');
  // The client sees neither unsaved buffers nor what an earlier probe found.
  const isCurrent = !workspace.unsaved.size && !repository.probe;
  const dir = isCurrent ? repository.dir : workspace.examine({ ...repository, probe: undefined }, ON_DISK);
  if (!dir) return notProbed('it is no longer there');
  const hazard = findHazard(dir);
  if (hazard) return notProbed(`the client could hang on ${printable(hazard)}`);

  const { withRunner } = await import('../disk/run');
  try {
    return dropExplained(
      await withRunner(client.executable, (runner) => installed.probe(dir, runner, context), signal),
      dir,
    );
  } catch (error) {
    const words = render(headlineOf(errorText(error)));
    if (error instanceof NoAnswer) return { probed: false, reason: printable(words), timedOut: true };
    if (!(error instanceof Crash)) return notProbed(printable(words));
    return dropExplained(
      { probed: true, findings: [clientRefuses(dir, client, words, 'Run it there yourself to see more.')] },
      dir,
    );
  }
}

/** A pipe, a device or a huge file that stands where the client expects a small one. */
function findHazard({ findings }: ControlDir): string | undefined {
  const unread = findings
    .filter(isFault)
    .filter(({ code, limit }) => code === 'unreadable-file' && limit.access === 'unknown');
  return unread.find(({ file }) => disk.readAt(file, 0, 1).status !== 'unreadable')?.file;
}

/** The files often tell the cause more exactly than the client does, and it is then not reported twice. */
function dropExplained(probe: Probe, dir: ControlDir): Probe {
  if (!probe.probed) return probe;
  const { findings } = dir;
  const isExplained =
    localVerdict(dir)?.access === 'none' || findings.some(({ code }) => code === 'unreadable-file');
  // A fault in the record of the working tree says nothing of the history, which may have to be mended first.
  const faults = findings.filter(isFault);
  const isOnlyIndexFaulty = faults.length > 0 && faults.every(({ limit }) => limit.part === 'index');
  const reported = new Set(findings.filter(isProblem).map(({ file }) => file));
  return {
    ...probe,
    findings: probe.findings.filter(({ code, severity, file }) => {
      if (code === 'untrusted-owner' || (code === 'damaged-file' && isOnlyIndexFaulty)) return true;
      return !isExplained && (severity === 'error' || !reported.has(file));
    }),
  };
}
