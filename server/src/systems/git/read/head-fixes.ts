import { basename, join } from 'node:path';
import type { Files } from '../../../disk/read';
import type { EditFix } from '../../../model/change';
import { imperative, type Text } from '../../../model/message';
import { fromByteString, printable } from '../../../model/text';
import { MARKER_LIMIT, settingAside } from '../../shared/findings';
import { lastLoggedId, recentEntries, sampleRefs } from './refs';
import { listGitDirs } from './stored-data';

const MAX_BRANCHES = 200;
const MAX_OFFERED = 5;
const MOVE = /^(?:checkout: moving from|Branch: renamed) [^ ]+ to ([^ ]+)$|\(\w+\): returning to ([^ ]+)$/;

/** The branch that each worktree's HEAD names. */
export function takenBranches(commonDir: string, files: Files): string[] {
  return listGitDirs({ commonDir }, files).flatMap((gitDir) => {
    const read = files.read(join(gitDir, 'HEAD'), MARKER_LIMIT);
    return (read.status === 'ok' && /^ref: ([^\n]+)\n$/.exec(read.bytes.toString())?.[1]) || [];
  });
}

/** What HEAD may have held, by its reflog, the likeliest first. */
export function headFixes(gitDir: string, commonDir: string, files: Files): EditFix[] {
  const [file, log, logs] = [join(gitDir, 'HEAD'), join(gitDir, 'logs', 'HEAD'), join(commonDir, 'logs')];
  const id = lastLoggedId(log, files);
  if (!id) return [];
  const read = files.read(file, MARKER_LIMIT);
  const expected = read.status === 'ok' ? read.bytes : null;
  const fix = (title: Text, text: string): EditFix =>
    settingAside(
      title,
      { file, within: gitDir, expected, content: Buffer.from(`${text}\n`) },
      'If HEAD named another branch, new commits go to the wrong one.',
    );
  const pointAt = (name: string): EditFix =>
    fix(imperative('Point', `HEAD at ${printable(name)}`), `ref: ${name}`);
  const detach = fix(imperative('Detach', `HEAD at ${id.slice(0, 12)}`), id);
  if (['rebase-merge', 'rebase-apply/rebasing'].some((name) => files.kind(join(gitDir, name)) !== 'missing'))
    return [detach];

  const taken = takenBranches(commonDir, files);
  const branches = sampleRefs(logs, 'refs/heads', files)
    .slice(0, MAX_BRANCHES)
    .filter((name) => !taken.includes(name) && lastLoggedId(join(logs, name), files) === id);
  const move = recentEntries(log, files)
    .map(({ message }) => MOVE.exec(fromByteString(message)))
    .findLast(Boolean);
  // A new worktree logs no move, and is usually named after its branch.
  const left = move?.[1] ?? move?.[2] ?? basename(gitDir);
  const likeliest = branches.find((name) => name === left || name === `refs/heads/${left}`);
  const others = branches
    .filter((name) => name !== likeliest)
    .slice(0, MAX_OFFERED)
    .map(pointAt);
  if (likeliest) return [pointAt(likeliest), ...others, detach];
  return move ? [detach, ...others] : [...others, detach];
}
