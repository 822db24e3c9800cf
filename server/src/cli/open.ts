import { resolve } from 'node:path';
import { isProgramPath } from '../compat/targets';
import { normalizeDrive, realPath } from '../disk/paths';
import { disk } from '../disk/read';
import { UsageError } from '../model/change';
import type { ProbeMode } from '../model/probe';
import { DEFAULT_SETTINGS } from '../workspace/config/settings';
import { isWorthProbing, probeAll } from '../workspace/probe';
import { Workspace } from '../workspace/workspace';
import { givenTargets } from './fix-command';
import { showProgress, spellings } from './terminal';

export interface ScanOptions {
  client?: string[];
  exclude?: string[];
  maxDepth?: number;
  maxFolders?: number;
  detect?: boolean;
  probe?: ProbeMode;
  /** The diagnostic code that is asked about. */
  code?: string;
}

const PROGRESS_AFTER_MS = 500;
const PROGRESS_EVERY_MS = 100;

export function existingPath(given = '.'): string {
  const spelled = normalizeDrive(resolve(given));
  const real = realPath(given);
  if (disk.kind(real) === 'missing') {
    const hint = /^v?\d+(\.\d+)*$/.test(given)
      ? ` A version is joined to its client, as in NAME@${given}.`
      : '';
    throw new UsageError(`${given}: no such file or folder.${hint}`);
  }
  spellings.add(spelled);
  // After a link, the system takes `..` to lead somewhere else than it seems to.
  return realPath(spelled) === real ? spelled : real;
}

/** A program's path on the command line counts from the current folder, and not from the one that is scanned. */
export function fromCurrentFolder(spec: string): string {
  const isPath = /^\.\.?[\\/]/.test(spec) || (isProgramPath(spec, []) && disk.kind(spec) !== 'missing');
  return isPath ? resolve(spec) : spec;
}

function scanProgress(): (count: number) => void {
  let next = Date.now() + PROGRESS_AFTER_MS;
  return (count) => {
    if (Date.now() < next) return;
    next = Date.now() + PROGRESS_EVERY_MS;
    showProgress(`Scanning: ${count} control directories so far`);
  };
}

/** Scans the paths. Throws a UsageError for a path or a client that does not exist. */
export async function openPaths(given: string[], options: ScanOptions): Promise<Workspace> {
  const { client = [], exclude = [], detect: detectTools = true, probe = 'auto' } = options;
  givenTargets.splice(0, Infinity, ...client);
  const targets = client.map(fromCurrentFolder);
  const { maxDepth = DEFAULT_SETTINGS.maxDepth, maxFolders = DEFAULT_SETTINGS.maxFolders } = options;
  const settings = { targets, exclude, detectTools, probe, maxDepth, maxFolders };

  const started = Date.now();
  const workspace = new Workspace({ trusted: true, progress: scanProgress() });
  await workspace.setFolders(
    (given.length ? given : ['.']).map((path) => ({ path: existingPath(path), settings })),
  );
  const [error] = workspace.configs.targetErrors();
  if (error) throw new UsageError(error.message);
  if (options.code)
    for (const repository of workspace.repositories()) repository.suspectedCodes = [options.code];
  await probeScanned(workspace);
  if (Date.now() - started >= PROGRESS_AFTER_MS) showProgress('');
  return workspace;
}

async function probeScanned(workspace: Workspace): Promise<void> {
  const all = workspace.repositories();
  const chosen = all.filter((repository) => isWorthProbing(workspace, repository));
  await probeAll(workspace, chosen);
  if (chosen.length === all.length) return;
  const advice =
    workspace.folders[0]?.settings.probe === 'off' ? 'leave out --probe off' : 'name one or pass --probe all';
  workspace.notices.push(
    `${all.length - chosen.length} of ${all.length} directories were not probed, and are judged by their files alone. To have the installed client open them, ${advice}.`,
  );
}
