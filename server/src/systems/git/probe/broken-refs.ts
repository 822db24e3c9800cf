import { join } from 'node:path';
import type { RunResult } from '../../../disk/run';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, msg, type Text } from '../../../model/message';
import { printable, quote } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import { isRefName } from '../read/refs';
import type { GitRepository } from '../read/repository';
import { findCure } from './lost-objects';
import type { RunGit } from './session';

const MAX_BROKEN_REFS = 10;
const CANNOT_READ_OBJECT =
  /object file .* is empty|(loose|packed) object \w+ .*is corrupt|bad (tree )?object|Could not read \w{40}|failed to read object|unable to (open loose object|read tree)|not a valid object/;

/** Git stops at the first bad ref, so it is asked again without each one that it names. */
export async function findBrokenRefs(repository: GitRepository, git: RunGit): Promise<Finding[]> {
  const findings = new Map<string, Finding>();
  const excluded: string[] = [];
  while (excluded.length < MAX_BROKEN_REFS) {
    const result = await git(['rev-list', '--no-walk', '--quiet', ...excluded, '--all']);
    if (result.code === 0) break;
    const named = /^fatal: bad object (refs\/.*)$/m.exec(result.stderr)?.[1];
    if (named && !isRefName(named)) break;
    const name = named ?? (await findRefToDamagedObject(result, git, excluded));
    // Another worktree's HEAD fails along with its branch, and cannot be left out.
    if (!name && !findings.size) return [reportUnnamedRef(repository, result)];
    if (!name) break;
    excluded.push(`--exclude=${name}`);
    const ref = await followSymbolic(name, git);
    if (findings.has(ref)) continue;
    const { advice, fixes, obstacle } = await findCure(repository, git, ref, false);
    const message = explained(
      `Git cannot read the commit that ${quote(ref)} names, so "git fetch" and "git gc" fail`,
      advice,
    );
    findings.set(ref, {
      ...brokenRef(repository, locateRef(repository, ref), printable(ref), message),
      fixes,
    });
    // Every other ref would have the same cause.
    if (obstacle) break;
  }
  return [...findings.values()];
}

/** The ref that holds the id. A repair leaves those that lead to it as they are. */
async function followSymbolic(name: string, git: RunGit): Promise<string> {
  const { code, stdout } = await git(['symbolic-ref', '--quiet', name]);
  return code === 0 ? stdout.replace(/\n$/, '') : name;
}

/** For an object that is there but damaged, Git names only the id. */
async function findRefToDamagedObject(
  { stderr }: RunResult,
  git: RunGit,
  excluded: string[],
): Promise<string | undefined> {
  const id = /(?:loose|packed) object (\w+) .*is corrupt/.exec(stderr)?.[1];
  if (!id) return undefined;
  const [ids, names] = await Promise.all([
    git(['rev-parse', ...excluded, '--all']),
    git(['rev-parse', '--symbolic', ...excluded, '--all']),
  ]);
  return names.stdout.split('\n')[ids.stdout.split('\n').indexOf(id)];
}

/** The text file on which to report a ref. */
function locateRef({ refs, gitDir, commonDir, config, files }: GitRepository, ref: string): string {
  if (!refs) return config.file;
  if (ref === 'HEAD') return join(gitDir, ref);
  return files.kind(join(commonDir, ref)) === 'file' ? join(commonDir, ref) : refs.packed.file;
}

function brokenRef({ owner }: GitRepository, file: string, what: string, message: Text): Finding {
  const limit = { access: 'read-write', reason: `cannot fetch, because of ${what}` } as const;
  return createFinding('broken-ref', { file }, message, { reportedByRoot: owner, limit });
}

function reportUnnamedRef(repository: GitRepository, result: RunResult): Finding {
  const message = explained(
    'Git cannot read the commit that a ref names, so "git fetch" and "git gc" fail',
    `It says: ${extractComplaint(result)}. To look further, run "git fsck".`,
  );
  return brokenRef(repository, repository.config.file, 'a broken ref', message);
}

/** Git cannot read HEAD's commit, or something that it needs along with it, as after a crash. */
export async function findDamagedTip(
  repository: GitRepository,
  failure: RunResult,
  git: RunGit,
  [brokenUpstream]: Finding[],
): Promise<Finding | undefined> {
  if (!CANNOT_READ_OBJECT.test(failure.stderr)) return undefined;
  if (brokenUpstream && (await git(['rev-list', '-1', '--quiet', 'HEAD', 'HEAD^{tree}', '--'])).code === 0) {
    const message = explained(
      '"git status" fails',
      msg`It says: ${extractComplaint(failure)}. ${brokenUpstream.message}`,
    );
    return createFinding('damaged-file', brokenUpstream, message, {
      limit: lockout('stops at a broken ref'),
      fixes: brokenUpstream.fixes,
    });
  }
  const ref = await followSymbolic('HEAD', git);
  const { advice, fixes, obstacle } = await findCure(repository, git, ref, true);
  const { refs } = repository;
  return createFinding(
    obstacle?.kind === 'unreadable' ? 'unreadable-file' : 'damaged-file',
    { file: locateRef(repository, refs?.loose ? ref : 'HEAD') },
    explained(
      'Git cannot read all of the commit that HEAD names',
      msg`It says: ${extractComplaint(failure)}. ${advice}`,
    ),
    {
      limit: lockout(
        obstacle?.kind === 'unreadable'
          ? 'has no permission to read some of the objects'
          : 'cannot read all of the commit that HEAD names',
      ),
      fixes,
    },
  );
}
