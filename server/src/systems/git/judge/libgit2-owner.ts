import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { lstat } from '../../../disk/read';
import type { Client } from '../../../model/client';
import type { OwnerCheck } from '../../../model/control-dir';
import { lockout } from '../../../model/limit';
import { fromByteString } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { loadConfig } from '../read/config-includes';
import type { GitRepository } from '../read/repository';

// libgit2 has Git's check on the owner, but knows fewer forms of safe.directory. So Git's answer does not hold for it.

const STAR_SINCE = '1.6.1';
/** From this release an entry is compared as it is written. Earlier ones resolve it first. */
const LITERAL_SINCE = '1.8';
/** The first release line after `PARENT/*` was added to its main branch. */
const PATTERN_SINCE = '1.10';

const REASON = 'refuses a repository of another user, unless safe.directory has its exact path';

/** Nothing where the repository is the user's own, and on Windows, where Node reports no owner. */
export function checkOwner(repository: GitRepository): OwnerCheck | undefined {
  if (!hasOtherOwner(repository)) return undefined;
  const entries = readSafeDirectories(repository);
  return (library) => {
    if (library.name !== 'libgit2' || !checksOwner(library)) return [];
    if (entries.some((entry) => matches(entry, repository, library))) return [];
    return [{ ...lockout(REASON), code: 'untrusted-owner' }];
  };
}

function hasOtherOwner({ root, gitDir, gitfile, files }: GitRepository): boolean {
  const user = process.geteuid?.();
  if (user === undefined) return false;
  const accepted = user === 0 ? [user, Number(process.env.SUDO_UID ?? user)] : [user];
  const owners = [
    files.owner(root),
    files.owner(gitDir),
    gitfile ? lstat(join(root, '.git'))?.uid : undefined,
  ];
  return owners.some((owner) => owner !== undefined && !accepted.includes(owner));
}

function checksOwner({ version }: Client): boolean {
  return atLeast(version, version.startsWith('1.3.') ? '1.3.1' : '1.4.3');
}

/** libgit2 reads these files, and by default none of Git's environment variables. */
function readSafeDirectories(repository: GitRepository): string[] {
  const configFiles = [
    '/etc/gitconfig',
    join(process.env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'git/config'),
    join(homedir(), '.gitconfig'),
  ];
  // No repository is open yet, so no include that depends on one is followed.
  const nowhere = { ...repository, gitDir: '', head: '' };
  const values = configFiles
    .flatMap((file) => loadConfig(file, nowhere, repository.files, false).settings)
    .filter(({ entry }) => entry.name === 'safe.directory')
    .map(({ entry }) => fromByteString(entry.value ?? ''));
  // An empty value cancels those before it.
  return values.slice(values.lastIndexOf('') + 1);
}

function matches(entry: string, { root, files }: GitRepository, { version }: Client): boolean {
  if (entry === '*') return atLeast(version, STAR_SINCE);
  if (!atLeast(version, LITERAL_SINCE)) return isAbsolute(entry) && files.realPath(entry) === root;
  const path = entry.replace(/^%\(prefix\)\/(?=\/)/, '');
  if (path.endsWith('/*') && atLeast(version, PATTERN_SINCE)) return `${root}/`.startsWith(path.slice(0, -1));
  return path === root;
}
