import type { Fix } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import { shortPath } from './terminal';

/** What `fix --code` can apply in a directory, in the order that `--choice` counts. */
export function fixesFor({ findings }: ControlDir, code: string): Fix[] {
  return findings.flatMap((finding) => (finding.code === code ? (finding.fixes ?? []) : []));
}

function shellWord(path: string): string {
  const word = path.startsWith('-') ? `./${path}` : path;
  if (process.platform === 'win32') return /^[\w./\\:-]+$/.test(word) ? word : `"${word}"`;
  return /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** The command that applies this fix and no other risky one, fit to paste. */
export function commandFor(dir: ControlDir, code: string, fix: Fix): string {
  const command = `repo-format fix ${shellWord(shortPath(dir.root))}`;
  if ('safety' in fix && fix.safety === 'safe') return command;
  const choice = fixesFor(dir, code).indexOf(fix) + 1;
  return `${command} --code ${code}${choice > 1 ? ` --choice ${choice}` : ''}`;
}
