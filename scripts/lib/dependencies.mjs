// Imports only Node's own modules: it runs before anything is installed.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, npm } from './project.mjs';

/** npm hands its own options down to a script, as in `npm install --global` or `npm pack --dry-run`. */
const HERE_AND_NOW = ['--global=false', '--location=project', '--dry-run=false'];

/**
 * @param {string} lockfile
 * @returns {Record<string, { version?: string, optional?: boolean }>}
 */
function packagesIn(lockfile) {
  const file = join(ROOT, lockfile);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')).packages : {};
}

/** Runs `npm ci` unless node_modules already holds what package-lock.json names. */
export function ensureDependencies() {
  // npm writes this record last, so an interrupted install does not count.
  const installed = packagesIn('node_modules/.package-lock.json');
  const current = Object.entries(packagesIn('package-lock.json')).every(
    ([path, { version, optional }]) => !path || optional || installed[path]?.version === version,
  );
  if (current) return;
  // Without its scripts, `npm ci` does not start `prepare`, which may be the caller.
  npm(
    ['ci', '--include=dev', '--include=optional', '--ignore-scripts', ...HERE_AND_NOW],
    ROOT,
    'Installing dependencies',
  );
}
