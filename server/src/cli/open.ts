import { availableParallelism } from 'node:os';
import { join, resolve } from 'node:path';
import { normalizeDrive } from '../disk/paths';
import { disk } from '../disk/read';
import { UsageError } from '../model/change';
import { DEFAULT_SETTINGS } from '../workspace/config/settings';
import { Workspace } from '../workspace/workspace';
import { showProgress } from './terminal';

export interface ScanOptions {
  client?: string[];
  exclude?: string[];
  maxDepth?: number;
  maxFolders?: number;
}

const PROGRESS_AFTER_MS = 500;
const PROGRESS_EVERY_MS = 100;

export function existingPath(given = '.'): string {
  const path = normalizeDrive(resolve(given));
  if (disk.kind(path) === 'missing') throw new UsageError(`${given}: no such file or folder.`);
  return path;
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
  const { client: targets = [], exclude = [] } = options;
  const { maxDepth = DEFAULT_SETTINGS.maxDepth, maxFolders = DEFAULT_SETTINGS.maxFolders } = options;
  const settings = { targets, exclude, maxDepth, maxFolders };
  const workerScript = availableParallelism() > 1 ? join(__dirname, 'scan-worker.js') : undefined;
  const started = Date.now();
  const workspace = new Workspace({ trusted: true, detailed: true, progress: scanProgress(), workerScript });
  await workspace.setFolders(
    (given.length ? given : ['.']).map((path) => ({ path: existingPath(path), settings })),
  );
  if (Date.now() - started >= PROGRESS_AFTER_MS) showProgress('');
  const [error] = workspace.configs.targetErrors();
  if (error) throw new UsageError(error);
  return workspace;
}
