import { join } from 'node:path';
import type { RunResult } from '../../../disk/run';
import type { Fix } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { shellWord } from '../../../model/shell-word';
import { printable, quote } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import { blocking } from '../../shared/findings';
import { isRefName, recentEntries } from '../read/refs';
import type { GitRepository } from '../read/repository';
import type { RunGit } from './session';

const MAX_BROKEN_REFS = 10;
const MAX_COMMITS_TRIED = 10;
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
    const commit = ref && (await findWholeCommit(repository, join(repository.commonDir, 'logs', ref), git));
    findings.push(reportBrokenRef(repository, ref, commit, result));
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

/** `commit` is the last whole one in the ref's reflog. */
function reportBrokenRef(
  { refs, commonDir, config, owner, files }: GitRepository,
  ref: string | undefined,
  commit: string | undefined,
  result: RunResult,
): Finding {
  const what = ref ? quote(ref) : 'A ref';
  let file = config.file;
  let advice = `Git says: ${extractComplaint(result)}. To look further, run "git fsck".`;
  const fixes: Fix[] = [];
  if (ref && refs) {
    const request = { kind: 'repair', name: 'mend-ref', ref } as const;
    file = files.kind(join(commonDir, ref)) === 'file' ? join(commonDir, ref) : refs.packed.file;
    advice = `${commit ? 'Go back to the last whole commit in its reflog' : 'Move it out'}, and fetch it again if a remote has it.`;
    if (commit)
      fixes.push({ title: `Point ${what} back at ${commit.slice(0, 12)}…`, request: { ...request, commit } });
    fixes.push({ title: `Move ${what} out of refs…`, request });
  } else if (ref) advice = `To remove it, run: git update-ref -d ${printable(shellWord(ref))}`;
  return {
    code: 'broken-ref',
    severity: 'warning',
    message: `${what} names a commit that is gone or damaged, so "git fetch" and "git gc" fail. ${advice}`,
    file,
    owner,
    limit: {
      access: 'read-write',
      reason: `cannot fetch, because of ${ref ? printable(ref) : 'a broken ref'}`,
    },
    fixes,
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
  const log = refs?.branch ? join(commonDir, 'logs', refs.branch) : join(gitDir, 'logs', 'HEAD');
  const commit = await findWholeCommit(repository, log, git);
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
    : 'No whole commit was found in the reflog. Fetch the history into a new clone and copy any working files there, or run "git fsck" to see what is left.';
  const message = `Git cannot read all of the commit that HEAD names. It says: ${extractComplaint(failure)}. ${advice}`;
  const file =
    refs?.loose && refs.branch ? join(commonDir, refs.branch) : refs ? join(gitDir, 'HEAD') : config.file;
  return blocking({ file }, 'damaged-file', reason, message, fixes);
}

/** The newest commit of a reflog that can be read with all its files. */
async function findWholeCommit(
  { refs, files }: GitRepository,
  log: string,
  git: RunGit,
): Promise<string | undefined> {
  if (!refs) return undefined;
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
