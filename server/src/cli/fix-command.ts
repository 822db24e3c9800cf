import { isAllow, isSafe, type Fix } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import { shortPath } from './terminal';

/** The targets on this command line. A printed command needs them to find the same problems. */
export const givenTargets: string[] = [];

/** What `fix --code` can apply in a directory, in the order that `--choice` counts. Allow has its own command, and comes last. */
export function fixesFor({ findings }: ControlDir, code: string): Fix[] {
  const fixes = findings.flatMap((finding) => (finding.code === code ? (finding.fixes ?? []) : []));
  return [...fixes.filter((fix) => !isAllow(fix)), ...new Set(fixes.filter(isAllow))];
}

function shellWord(word: string): string {
  if (process.platform === 'win32') return /^\w[\w./\\:@-]*$|^[\w./\\:-]+$/.test(word) ? word : `"${word}"`;
  return /^[\w./@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

const pathArgument = (root: string): string => shortPath(root).replace(/^-/, './-');
export const pathWord = (root: string): string => shellWord(pathArgument(root));

function wordsFor(dir: ControlDir, path: string, fix: Fix, code?: string): string[] {
  if (isSafe(fix)) return ['fix', path];
  if ('request' in fix && fix.request.kind === 'allow') return ['allow', fix.request.client, path];
  if ('request' in fix && fix.request.kind === 'disable' && !code) return ['disable', fix.request.name, path];
  const choice = fixesFor(dir, code ?? '').indexOf(fix) + 1;
  return ['fix', path, '--code', code ?? '', ...(choice > 1 ? ['--choice', `${choice}`] : [])];
}

/** The command that applies this fix and no other risky one, fit to paste. `code` is that of its finding. */
export function commandFor(dir: ControlDir, fix: Fix, code?: string): string {
  const words = wordsFor(dir, pathArgument(dir.root), fix, code);
  const targets = words[0] === 'fix' ? givenTargets.flatMap((target) => ['--client', target]) : [];
  return ['repo-format', ...words, ...targets].map(shellWord).join(' ');
}
