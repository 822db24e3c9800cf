import { basename, isAbsolute, join, sep } from 'node:path';
import { child, realPath } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { EditFix, Fix } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { fromByteString, printable, quote, spanOf, toByteString } from '../../../model/text';
import { blocking, MARKER_LIMIT, MAX_FINDINGS, settingAside } from '../../shared/findings';
import { editOf } from '../change/config-edit';
import { PENDING, pendingState } from '../read/pending-change';
import { isRefName, lastLogged, readEnds, sampleRefs, type Ends } from '../read/refs';
import type { Repository } from '../read/repository';
import { hashOfObjects, REFTABLE_HEAD } from '../read/stored-data';

// The small files that say where things are. No object is read, and no list further than its two ends.

const ID = '(?:[\\da-fA-F]{40}|[\\da-fA-F]{64})';
const LOOSE_REF = new RegExp(`^(${ID}(\\s|$)|ref:\\s*\\S)`);
const PACKED_LINE = new RegExp(`^(# pack-refs with:[^\\n]*|${ID} [^\\0- ]+|\\^${ID})\\n`);
const SHALLOW_LINE = new RegExp(`^${ID}[^\\0]*$`);
/** Valid as a ref's name, but what a sync service or a file manager leaves in any folder. */
const STRAY = /\.sync-conflict-|\/(desktop\.ini|thumbs\.db)$/i;
const ALTERNATES_DEPTH = 5;
/** A damaged list is read whole, for its fix, up to this size. */
const WHOLE_LIMIT = 16 << 20;

export function damagedHeadRef({ refs, head, commonDir, files }: Repository): Finding[] {
  if (!refs?.looseFile || head === REFTABLE_HEAD || LOOSE_REF.test(refs.loose?.toString('latin1') ?? ''))
    return [];
  const { looseFile: file, loose, packed } = refs;
  if (!loose && (packed.end !== undefined || packed.start.includes(` ${toByteString(head)}\n`))) return [];
  const id = lastLogged(join(commonDir, 'logs', head), files)?.id;
  // A branch that has no commit yet has no reflog either.
  if (!loose && !id) return [];
  const reason = `${printable(head)}, which HEAD names, ${loose ? 'holds no commit id' : 'is gone'}`;
  const advice = id
    ? `Its reflog ends at ${id.slice(0, 12)}.`
    : 'Find its last commit with "git fsck --lost-found" or in another clone, and write that id.';
  const edit = { file, within: commonDir, expected: loose ?? null, content: Buffer.from(`${id}\n`) };
  const risk =
    'After a power cut, that commit may not have reached the disk either. Run "git fsck" afterwards.';
  const fixes = id ? [settingAside(`Point it at ${id.slice(0, 12)}, from the reflog`, edit, risk)] : [];
  return [blocking({ file }, 'damaged-file', reason, `${reason}. ${advice}`, fixes)];
}

function strayRefs({ commonDir, refs, files }: Repository): Finding[] {
  // Git itself passes over hidden files and locks.
  const strays = (refs ? sampleRefs(commonDir, 'refs', files) : []).filter(
    (name) => !/\/\.|\.lock$/.test(name) && (!isRefName(name) || STRAY.test(name)),
  );
  return strays.slice(0, MAX_FINDINGS).flatMap((name): Finding[] => {
    const file = join(commonDir, name);
    const read = files.read(file, MARKER_LIMIT);
    if (read.status !== 'ok') return [];
    const edit = { file, within: commonDir, expected: read.bytes, content: null };
    const risk = 'If only this copy names some commits, make a branch of them before Git prunes them.';
    const message = `${quote(name)} looks like a copy that a sync service left. Git takes it for a ref, and "git fetch" and "git gc" can fail on it. Move it out of refs.`;
    return [
      {
        code: 'stray-ref',
        severity: 'warning',
        message,
        file,
        fixes: [settingAside(`Move ${quote(name)} out of refs`, edit, risk)],
      },
    ];
  });
}

const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];

function badLines(
  { commonDir, files }: Repository,
  ends: Ends,
  valid: RegExp,
  advice: string,
  risk: string,
): Finding[] {
  const { file, start, end } = ends;
  // Where a long file was cut, a line is not whole.
  const lines =
    end === undefined ? linesOf(start) : [...linesOf(start).slice(0, -1), ...linesOf(end).slice(1)];
  if (lines.every((line) => valid.test(line)) && !`${start}${end}`.includes('\0')) return [];
  const read = files.read(file, WHOLE_LIMIT);
  const whole = read.status === 'ok' ? read.bytes : null;
  const kept = linesOf(whole?.toString('latin1').replaceAll('\r\n', '\n') ?? '').filter(
    (line, index, all) => valid.test(line) && (line[0] !== '^' || valid.test(all[index - 1] ?? '')),
  );
  const edit = { file, within: commonDir, expected: whole, content: Buffer.from(kept.join(''), 'latin1') };
  const reason = `${basename(file)} has a line that Git cannot read`;
  return [
    blocking(
      { file },
      'damaged-file',
      reason,
      `${reason}. ${advice}`,
      kept.length ? [settingAside('Keep only the whole lines', edit, risk)] : [],
    ),
  ];
}

function lostAlternates(
  repository: Repository,
  objects = child(repository.commonDir, 'objects'),
  depth = 0,
): Finding[] {
  const { files } = repository;
  const { file, start } = depth
    ? readEnds(join(objects, 'info', 'alternates'), files)
    : repository.alternates;
  return start
    .split('\n')
    .slice(0, MAX_FINDINGS)
    .flatMap((line, index): Finding[] => {
      // A path in quotes has escapes, and is left to Git.
      if (!line.trim() || /^[#"]/.test(line)) return [];
      const written = fromByteString(line);
      const target = isAbsolute(written) ? written : objects + sep + written;
      if (files.kind(target) === 'directory')
        return depth < ALTERNATES_DEPTH && index < 2
          ? lostAlternates(repository, realPath(target), depth + 1)
          : [];
      const reason = `objects are borrowed from ${quote(written)}, which is not there`;
      const message = `The repository's ${reason}. Put that folder back, or write where it is now. Remove the line only if "git fsck" then finds nothing missing.`;
      // Objects of its own may be all that it needs.
      const access = hashOfObjects(repository, files) ? 'unknown' : 'none';
      return [
        {
          code: 'dangling-reference',
          severity: 'error',
          message,
          file,
          span: spanOf(index, line),
          blocks: { access, reason },
        },
      ];
    });
}

/** A config that is nothing but NUL bytes can be written anew from the data, though not with all that it had. */
export function rebuiltConfigFix(repository: Repository): EditFix | undefined {
  const { config, root, commonDir, hash, reftable, owner } = repository;
  if (!config.text.includes('\0') || /[^\0]/.test(config.text) || commonDir.includes(`${sep}modules${sep}`))
    return undefined;
  const keys = [
    ...(hash === 'sha256' ? ['objectFormat = sha256'] : []),
    ...(reftable ? ['refStorage = reftable'] : []),
  ];
  const bare = (owner ?? root) === commonDir;
  const lines = [
    '[core]',
    `\trepositoryformatversion = ${keys.length ? 1 : 0}`,
    `\tbare = ${bare}`,
    ...(keys.length ? ['[extensions]'] : []),
    ...keys.map((key) => `\t${key}`),
  ];
  const risk = 'Remotes, upstream branches and all other settings are lost, and must be set again.';
  return settingAside(
    'Write a new config that matches the data',
    editOf(config, commonDir, `${lines.join('\n')}\n`),
    risk,
  );
}

export function interruptedChange(commonDir: string, files: Files): Finding[] {
  const state = pendingState(commonDir, files);
  if (!state || state === 'running') return [];
  const repair = (title: string, name: 'restore' | 'discard-copy'): Fix => ({
    title,
    request: { kind: 'repair', name },
  });
  const copied = files.kind(join(commonDir, PENDING, 'before')) === 'directory';
  return [
    {
      code: 'interrupted-change',
      severity: copied ? 'error' : 'warning',
      message: `A change by Repository Format was cut off${state === 'dead' ? '' : ', or still runs elsewhere'}. ${copied ? 'It may be half made. Restore the copy that was taken first.' : 'It had altered nothing yet.'}`,
      file: join(commonDir, 'config'),
      blocks: copied ? { access: 'unknown', reason: 'a change has not finished' } : undefined,
      fixes: [
        ...(copied ? [repair('Restore the copy…', 'restore')] : []),
        repair('Keep the repository as it is…', 'discard-copy'),
      ],
    },
  ];
}

/** In what all worktrees share. */
export function sharedDamage(repository: Repository): Finding[] {
  const { refs, shallow, commonDir, files } = repository;
  return [
    ...(refs
      ? badLines(
          repository,
          refs.packed,
          PACKED_LINE,
          'Restore it from a backup, or keep its whole lines and fetch the rest again.',
          'A ref on a damaged line is gone until it is fetched again, or taken from its reflog.',
        )
      : []),
    ...badLines(
      repository,
      shallow,
      SHALLOW_LINE,
      'Restore it from a backup, or clone again.',
      'If a damaged line named a commit, Git looks for parents that are not here.',
    ),
    ...strayRefs(repository),
    ...lostAlternates(repository),
    ...interruptedChange(commonDir, files),
  ];
}
