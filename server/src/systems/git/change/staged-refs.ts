import { join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { digestBytes } from '../../../disk/hash';
import { nameIn } from '../../../disk/paths';
import { readFile, walk } from '../../../disk/read';
import { writeTreeFile } from '../../../disk/tree';
import { createFile, inheritedPermissions, makeInheritingFolder, setPermissions } from '../../../disk/write';
import { fromByteString, quote } from '../../../model/text';
import { changedKeys, refuseHarm } from '../../shared/guard';
import type { GitSession } from '../client/run';
import { setKey } from '../read/config-edit';
import type { GitRepository } from '../read/repository';
import type { RefStorage } from '../read/root-refs';
import type { GitChange } from './guard';
import { NEW_REFS } from './journal';
import { reflogsIn, refuseWhatIsNoRef, rootRefsIn, storeFiles } from './ref-store';

// `git refs migrate` takes no lock and keeps no copy. So it is run on a copy of the refs, in a git directory of its own.

/** Git evens out the white space in a message and cuts a long one, so only this much of each is compared. */
const MESSAGE_START = 64;

export interface RefMigration {
  from: RefStorage;
  to: RefStorage;
}

/** Makes a git directory with no refs, which borrows the repository's objects from wherever it is moved to inside it. */
export function makeRefHolder(
  { commonDir, hash }: GitRepository,
  gitDir: string,
  storage: RefStorage,
  depth: number,
): void {
  let config = setKey('', 'core.repositoryformatversion', '1');
  config = setKey(config, 'core.bare', 'true');
  if (hash !== 'sha1') config = setKey(config, 'extensions.objectformat', hash);
  if (storage !== 'files') config = setKey(config, 'extensions.refstorage', storage);
  const up = '../'.repeat(depth);
  // The repository's settings say how tables are written. Git reads no format key from an included file.
  config = setKey(config, 'include.path', `${up}config`);
  for (const name of ['refs', 'objects/info']) makeInheritingFolder(join(gitDir, name));
  const files = {
    config,
    'objects/info/alternates': `../${up}objects\n`,
    shallow: bestEffort(() => readFile(join(commonDir, 'shallow'))),
  };
  for (const [name, content] of Object.entries(files))
    if (content) createFile(join(gitDir, name), content, inheritedPermissions(join(gitDir, name)));
}

/** Builds the new ref store, and checks it against the old. Returns a digest of each file that it was made from. */
export async function stageRefs(
  { git, pending }: GitChange,
  repository: GitRepository,
  { from, to }: RefMigration,
): Promise<Map<string, string>> {
  const gitDir = join(pending.commonDir, NEW_REFS);
  makeRefHolder(repository, gitDir, from, 2);
  const snapshot = new Map<string, string>();
  for (const file of storeFiles(pending.commonDir, from)) {
    refuseWhatIsNoRef(pending.commonDir, from, file);
    writeTreeFile(gitDir, file);
    snapshot.set(file.name, digestBytes(file.bytes));
  }

  const before = await readRefFacts(git, gitDir, from);
  const rootRefs = await readLiveRootRefs(git, gitDir, from);
  await git.run(['refs', 'migrate', `--ref-format=${to}`], { gitDir });
  refuseHarm(changedKeys(before, await readRefFacts(git, gitDir, to)));
  await carryRootRefs(git, gitDir, to, rootRefs);

  // The files are in use from the moment that they are moved into place.
  walk(gitDir, (path, stats) => {
    setPermissions(path, inheritedPermissions(path, stats.isDirectory()));
    return nameIn(gitDir, path) !== 'objects';
  });
  return snapshot;
}

/** Every ref, and every field of every reflog entry. */
async function readRefFacts(
  git: GitSession,
  gitDir: string,
  storage: RefStorage,
): Promise<Map<string, string>> {
  const facts = new Map<string, string>();
  const append = (key: string, value: string): void => {
    facts.set(key, `${facts.get(key) ?? ''}${value}\n`);
  };
  const nameLog = (name: string): string => (name === 'refs/stash' ? 'the stash' : `the reflog of ${name}`);
  const refs = await git.run(['for-each-ref', '--format=%(refname) %(objectname) %(symref)'], { gitDir });
  for (const [, name, value = ''] of refs.matchAll(/([^ \n]+) ([^\n]*)/g)) append(`the ref ${name}`, value);
  facts.set('the number of refs', `${facts.size}`);

  // Git shows no entry's old id, although that is where it looks up stash@{1}.
  for (const [name, entries] of reflogsIn(gitDir, storage)) {
    for (const { oldId, newId, message } of entries) {
      const start = message.replace(/[\t-\r ]+/g, '').slice(0, MESSAGE_START);
      append(nameLog(fromByteString(name)), `${oldId} ${newId} ${start}`);
    }
  }

  const head = (await git.resolve('HEAD', { gitDir })) ? ['HEAD'] : [];
  const format = ['--no-show-signature', '--date=raw', '--format=%gD %gn <%ge>'];
  const log = await git.query(['log', '--walk-reflogs', ...format, '--glob=refs/*', ...head, '--'], {
    gitDir,
  });
  for (const [, name = '', whoAndWhen = ''] of log?.matchAll(/([^ \n]+)@(\{[^\n]*)/g) ?? [])
    append(nameLog(name), whoAndWhen);
  return facts;
}

/** Leaves out those that name no object: they are some tool's notes, or lead nowhere as it is. */
async function readLiveRootRefs(
  git: GitSession,
  gitDir: string,
  storage: RefStorage,
): Promise<Map<string, string>> {
  const refs = rootRefsIn(gitDir, storage);
  for (const [name, value] of refs)
    if (!value.startsWith('ref: ') && (await git.query(['cat-file', '-e', value], { gitDir })) === undefined)
      refs.delete(name);
  return refs;
}

/** Git migrates only the root refs that it has names for. */
async function carryRootRefs(
  git: GitSession,
  gitDir: string,
  to: RefStorage,
  wanted: Map<string, string>,
): Promise<void> {
  const migrated = rootRefsIn(gitDir, to);
  for (const [name, value] of wanted) {
    if (migrated.has(name)) continue;
    const command = value.startsWith('ref: ')
      ? ['symbolic-ref', '--', name, value.slice('ref: '.length)]
      : ['update-ref', '--no-deref', '--', name, value];
    await git.query(command, { gitDir });
  }
  refuseHarm(changedKeys(wanted, rootRefsIn(gitDir, to)).map((name) => `the ref ${quote(name)}`));
}
