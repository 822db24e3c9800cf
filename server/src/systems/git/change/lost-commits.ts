import { join } from 'node:path';
import { Refusal, risks, type FileEdit } from '../../../model/change';
import type { Client } from '../../../model/client';
import { plural, printable, quote, toByteString } from '../../../model/text';
import { asideName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { HOLDS_ID, isRefName } from '../read/refs';
import type { GitRepository } from '../read/repository';
import { planRebuildIndex } from './index-plans';

const FILE_LIMIT = 64 << 20;

/** Points HEAD's branch at an earlier commit, after a crash has left the later ones unreadable. */
export function planRecoverTip(repository: GitRepository, commit: string, installed: Client): Plan {
  const { refs, gitDir, commonDir, layout } = repository;
  if (!refs || !HOLDS_ID.test(commit))
    throw new Refusal('Only a ref that is kept as a file can be pointed back here.');
  const file = refs.branch ? join(commonDir, refs.branch) : join(gitDir, 'HEAD');
  const moved = replaceKeepingCopy(repository, file, () => `${commit}\n`);
  const blanks = findBlankObjects(repository);
  // The index names the lost objects too, and no commit could be made from it.
  const rebuild = layout === 'Bare repository' ? undefined : planRebuildIndex(repository, installed);
  return {
    title: `Go back to ${commit.slice(0, 12)}`,
    steps: [
      `Point ${printable(refs.branch ?? 'HEAD')} at that commit.`,
      ...describeSideEffects(moved, blanks),
    ],
    warnings: [
      ...risks('Later commits must be made again from your working files, or fetched.'),
      ...(rebuild?.warnings ?? []),
    ],
    edits: [...moved, ...blanks],
    procedure: rebuild?.procedure,
  };
}

/** Points a ref whose commit is lost at an earlier commit of its reflog or, given none, moves it out. */
export function planMendRef(repository: GitRepository, name: string, commit?: string): Plan {
  const { refs, commonDir } = repository;
  if (!refs || !name.startsWith('refs/') || !isRefName(name) || (commit && !HOLDS_ID.test(commit)))
    throw new Refusal('Only a ref that is kept as a file can be mended here.');
  const [loose, log] = [join(commonDir, name), join(commonDir, 'logs', name)];
  // The stash is a list in the reflog, so the lost entries must leave that too.
  const edits = commit
    ? [
        ...replaceKeepingCopy(repository, loose, () => `${commit}\n`),
        ...replaceKeepingCopy(repository, log, (text) => text && dropEntriesAfter(text, commit)),
      ]
    : [
        ...replaceKeepingCopy(repository, refs.packed.file, (text) => text && dropPackedRef(text, name)),
        ...[loose, log].flatMap((file) => replaceKeepingCopy(repository, file, () => null)),
      ];
  const blanks = findBlankObjects(repository);
  const risk = commit
    ? 'What came after that commit leaves the ref and its reflog.'
    : 'Commits that only this ref leads to are no longer listed, and "git gc" deletes them in time.';
  return {
    title: commit ? `Point ${quote(name)} back at ${commit.slice(0, 12)}` : `Move ${quote(name)} out of refs`,
    steps: describeSideEffects(edits, blanks),
    warnings: risks(risk),
    edits: [...edits, ...blanks],
  };
}

function dropEntriesAfter(log: string, commit: string): string {
  const entries = log.split(/(?<=\n)/);
  const last = entries.findLastIndex((entry) => entry.split(' ', 2)[1] === commit);
  return last < 0 ? log : entries.slice(0, last + 1).join('');
}

function dropPackedRef(packed: string, name: string): string {
  // The line of a tag is followed by one for the commit that it peels to.
  const entries = packed.split(/(?<=\n)(?!\^)/);
  return entries.filter((entry) => !entry.includes(` ${toByteString(name)}\n`)).join('');
}

/** The edits that set a file's bytes aside and then rewrite it. For `rewrite`, null stands for no file. */
function replaceKeepingCopy(
  { commonDir: within, files }: GitRepository,
  file: string,
  rewrite: (text: string | null) => string | null,
): FileEdit[] {
  const read = files.read(file, FILE_LIMIT);
  if (read.status !== 'ok' && read.status !== 'missing') throw new Refusal(`${file} ${read.cause}.`);
  const expected = read.status === 'ok' ? read.bytes : null;
  const before = expected?.toString('latin1') ?? null;
  const after = rewrite(before);
  if (after === before) return [];
  const copy = expected ? [{ file: asideName(within, file), within, expected: null, content: expected }] : [];
  return [...copy, { file, within, expected, content: after === null ? null : Buffer.from(after, 'latin1') }];
}

function describeSideEffects(edits: FileEdit[], blanks: FileEdit[]): string[] {
  const steps: string[] = [];
  if (edits.some(({ expected }) => expected))
    steps.push('Keep a copy of each old file, as repo-format-aside.*.');
  if (blanks.length)
    steps.push(
      `Delete ${plural(blanks.length, 'object file')} with no content, so that Git can write or fetch the objects again.`,
    );
  return steps;
}

/** Loose objects that are empty or all NUL bytes. They hold nothing, but Git takes them for present. */
function findBlankObjects({ commonDir, files }: GitRepository): FileEdit[] {
  const objects = join(commonDir, 'objects');
  const blanks: FileEdit[] = [];
  for (const folder of files.list(objects).filter((name) => /^[\da-f]{2}$/.test(name))) {
    for (const name of files.list(join(objects, folder)).filter((each) => /^[\da-f]{38,62}$/.test(each))) {
      const file = join(objects, folder, name);
      const start = files.readAt(file, 0, 1);
      const whole = start.status === 'ok' && !start.bytes[0] ? files.read(file, FILE_LIMIT) : undefined;
      if (whole?.status === 'ok' && whole.bytes.every((byte) => byte === 0))
        blanks.push({ file, within: commonDir, expected: whole.bytes, content: null });
    }
  }
  return blanks;
}
