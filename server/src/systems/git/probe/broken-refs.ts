import { join } from 'node:path';
import type { RunResult } from '../../../disk/run';
import type { FileEdit, Fix } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { shellWord } from '../../../model/shell-word';
import { printable, quote, toByteString } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import { blocking, MARKER_LIMIT, settingAside } from '../../shared/findings';
import { isRefName, recentEntries } from '../read/refs';
import type { GitRepository } from '../read/repository';
import type { RunGit } from './session';

const MAX_BROKEN_REFS = 10;
const MAX_COMMITS_TRIED = 10;
const PACKED_REFS_LIMIT = 64 << 20;
const DAMAGED_TIP =
  /object file .* is empty|loose object \w+ .*is corrupt|bad (tree )?object HEAD|bad tree object/;

/** Git stops at the first bad ref, so it is asked again without each one that it names. */
export async function findBrokenRefs(repository: GitRepository, git: RunGit): Promise<Finding[]> {
  const findings: Finding[] = [];
  const excluded: string[] = [];
  while (findings.length < MAX_BROKEN_REFS) {
    const result = await git(['rev-list', '--no-walk', '--quiet', ...excluded, '--all']);
    if (result.code === 0) break;
    const name = /^fatal: bad object (refs\/.*)$/m.exec(result.stderr)?.[1];
    if (name && !isRefName(name)) break;
    const ref = name ?? (await findRefToDamagedObject(result, git, excluded));
    findings.push(reportBrokenRef(repository, ref, result));
    if (!ref) break;
    excluded.push(`--exclude=${ref}`);
  }
  return findings;
}

/** For an object that is there but damaged, Git names only the id. */
async function findRefToDamagedObject(
  { stderr }: RunResult,
  git: RunGit,
  excluded: string[],
): Promise<string | undefined> {
  const id = /loose object (\w+) .*is corrupt/.exec(stderr)?.[1];
  if (!id) return undefined;
  const [ids, names] = await Promise.all([
    git(['rev-parse', ...excluded, '--all']),
    git(['rev-parse', '--symbolic', ...excluded, '--all']),
  ]);
  return names.stdout.split('\n')[ids.stdout.split('\n').indexOf(id)];
}

function reportBrokenRef(repository: GitRepository, name: string | undefined, result: RunResult): Finding {
  const what = name ? quote(name) : 'A ref';
  const edit = name === undefined ? undefined : editWithoutRef(repository, name);
  const risk = 'If its commit can be restored from a backup or another clone, the ref has to be made again.';
  let advice = `Git says: ${extractComplaint(result)}. To look further, run "git fsck".`;
  if (name)
    advice = edit
      ? 'Move it out, and fetch it again if a remote has it.'
      : `To remove it, run: git update-ref -d ${printable(shellWord(name))}`;
  return {
    code: 'broken-ref',
    severity: 'warning',
    message: `${what} names a commit that is gone or damaged, so "git fetch" and "git gc" fail. ${advice}`,
    file: edit?.file ?? repository.config.file,
    owner: repository.owner,
    limit: {
      access: 'read-write',
      reason: `cannot fetch, because of ${name ? printable(name) : 'a broken ref'}`,
    },
    fixes: edit ? [settingAside(`Move ${what} out of refs`, edit, risk)] : [],
  };
}

function editWithoutRef({ refs, commonDir, files }: GitRepository, name: string): FileEdit | undefined {
  if (!refs) return undefined;
  const file = join(commonDir, name);
  const loose = files.read(file, MARKER_LIMIT);
  if (loose.status === 'ok') return { file, within: commonDir, expected: loose.bytes, content: null };
  const packed = files.read(refs.packed.file, PACKED_REFS_LIMIT);
  if (packed.status !== 'ok') return undefined;
  // The line of a tag is followed by one for the commit that it peels to.
  const entries = packed.bytes.toString('latin1').split(/(?<=\n)(?!\^)/);
  const kept = entries.filter((entry) => !entry.includes(` ${toByteString(name)}\n`));
  if (kept.length === entries.length) return undefined;
  return {
    file: refs.packed.file,
    within: commonDir,
    expected: packed.bytes,
    content: Buffer.from(kept.join(''), 'latin1'),
  };
}

/** HEAD's commit did not reach the disk, as after a crash. */
export async function findDamagedTip(
  repository: GitRepository,
  failure: RunResult,
  git: RunGit,
): Promise<Finding | undefined> {
  // Where borrowed objects are out of reach, moving the branch would be the wrong cure.
  if (!DAMAGED_TIP.test(failure.stderr) || /alternate/.test(failure.stderr)) return undefined;
  const { refs, gitDir, commonDir, config } = repository;
  const commit = await findWholeCommit(repository, git);
  const reason = 'the commit that HEAD names is damaged or gone';
  const fixes: Fix[] = commit
    ? [
        {
          title: `Go back to ${commit.slice(0, 12)}, the last whole commit…`,
          request: { kind: 'repair', name: 'recover-tip', commit },
        },
      ]
    : [];
  const advice = commit
    ? `The last whole commit in the reflog is ${commit.slice(0, 12)}. Your working files stay as they are when you go back to it.`
    : 'No whole commit was found in the reflog. Fetch the history into a new clone and copy your working files there, or run "git fsck" to see what is left.';
  const message = `Git cannot read the commit that HEAD names. It says: ${extractComplaint(failure)}. ${advice}`;
  const file =
    refs?.loose && refs.branch ? join(commonDir, refs.branch) : refs ? join(gitDir, 'HEAD') : config.file;
  return blocking({ file }, 'damaged-file', reason, message, fixes);
}

/** The newest commit of the branch's reflog that can be read with all its files. */
async function findWholeCommit(
  { refs, gitDir, commonDir, files }: GitRepository,
  git: RunGit,
): Promise<string | undefined> {
  if (!refs) return undefined;
  const log = refs.branch ? join(commonDir, 'logs', refs.branch) : join(gitDir, 'logs', 'HEAD');
  const ids = new Set(
    recentEntries(log, files)
      .map(({ id }) => id)
      .reverse(),
  );
  for (const id of [...ids].slice(0, MAX_COMMITS_TRIED)) {
    const check = git(['rev-list', '-1', '--objects', '--verify-objects', '--quiet', id, '--']);
    // On a huge tree the check runs out of time, which must not hide the failure itself.
    const result = await check.catch(() => undefined);
    if (!result) return undefined;
    if (result.code === 0) return id;
  }
  return undefined;
}
