import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { clientCatalogueFor } from '../../server/src/compat/catalogue';
import { judge } from '../../server/src/compat/judge';
import { Disk } from '../../server/src/disk/read';
import type { Client } from '../../server/src/model/client';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { atLeast } from '../../server/src/model/version';
import { git as system } from '../../server/src/systems/git';
import { must, run, tempDir } from './run';
import { copyTemplate } from './templates';
import { byRole } from './verdicts';

/** Newer releases start maintenance in the background, which would outlive the command. */
export const git = (cwd: string, ...args: string[]) =>
  must('git', ['-c', 'maintenance.auto=false', ...args], { cwd });

export const GIT_VERSION = /\d+\.\d+\.\d+/.exec(must('git', ['version']))![0];
export const gitHas = (version: string) => atLeast(GIT_VERSION, version);

/** Has a test show as skipped, with the reason, where the installed Git is too old for it. */
export const needsGit = (context, version: string) =>
  context.skip(!gitHas(version), `needs Git ${version}, and ${GIT_VERSION} is installed`);

export const V0 = '[core]\n\trepositoryformatversion = 0\n';
export const V1 = '[core]\n\trepositoryformatversion = 1\n';

/** Strings hold one byte to a character. */
export function put(file: string, content: string | Buffer) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content, 'latin1');
}

export const bytesOf = (file: string) => readFileSync(file, 'latin1');
export const configOf = (root: string) => join(root, '.git/config');

/** A repository with one commit on `main`, in a folder of its own. */
export function makeRepo({ name = 'repo', init = [] as string[] } = {}) {
  const root = copyTemplate(`git ${init}`, join(tempDir(), name), (template) => {
    git(template, 'init', '-q', '--template=', '-b', 'main', ...init);
    for (const file of ['a', 'd/b', 'e/c']) put(join(template, file), `${file}\n`);
    git(template, 'add', '.');
    git(template, 'commit', '-qm', 'First');
  });
  git(root, 'update-index', '--refresh');
  return root;
}

export const makeSha256 = () => makeRepo({ init: ['--object-format=sha256'] });

export function addWorktree(root: string, name = 'linked') {
  const path = join(dirname(root), name);
  git(root, 'worktree', 'add', '-q', '--detach', path);
  return path;
}

export function addSubmodule(root: string) {
  git(root, '-c', 'protocol.file.allow=always', 'submodule', '-q', 'add', makeRepo(), 'sub');
  git(root, 'commit', '-qm', 'Add a submodule');
  return join(root, 'sub');
}

/** A clone that lacks the blob of an older commit. */
export function makePartialClone() {
  const origin = makeRepo();
  put(join(origin, 'a'), 'second\n');
  git(origin, 'commit', '-qam', 'Second');
  git(origin, 'config', 'uploadpack.allowFilter', 'true');
  git(dirname(origin), 'clone', '-q', '--filter=blob:none', `file://${origin}`, 'clone');
  return { origin, root: join(dirname(origin), 'clone') };
}

/** Made by Git where it can; otherwise the layout that it leaves, with no table. */
export function makeReftable() {
  const root = makeRepo();
  if (gitHas('2.48')) {
    git(root, 'refs', 'migrate', '--ref-format=reftable');
    return root;
  }
  rmSync(join(root, '.git/refs/heads'), { recursive: true });
  put(join(root, '.git/refs/heads'), 'this repository uses the reftable format\n');
  put(join(root, '.git/HEAD'), 'ref: refs/heads/.invalid\n');
  put(join(root, '.git/reftable/tables.list'), '');
  put(configOf(root), `${V1}[extensions]\n\trefstorage = reftable\n`);
  return root;
}

/** Changes the index's content and gives it a matching checksum. */
export function editIndex(root: string, edit: (body: string) => string) {
  const file = join(root, '.git/index');
  const body = Buffer.from(edit(bytesOf(file).slice(0, -20)), 'latin1');
  put(file, Buffer.concat([body, createHash('sha1').update(body).digest()]));
}

export function zeroChecksum(root: string) {
  const file = join(root, '.git/index');
  put(file, bytesOf(file).slice(0, -20) + '\0'.repeat(20));
}

/** Whether real Git can work in the tree. It writes nothing, and looks no further up. */
export function realAccess(root: string, command = ['status', '--porcelain']) {
  const script = 'git --no-optional-locks "$@"';
  // Through a shell, so that a crash is an exit code too.
  const { code } = run('sh', ['-c', script, 'sh', ...command], {
    cwd: root,
    env: { GIT_CEILING_DIRECTORIES: dirname(root) },
  });
  return code === 0 ? 'read-write' : 'none';
}

const INSTALLED: Client = {
  system: 'git',
  name: 'git',
  version: GIT_VERSION,
  kind: 'installed',
  executable: 'git',
  selfReport: { git: { rust: must('git', ['version', '--build-options']).includes('rust: enabled') } },
};

export function target(spec: string): Client {
  const [name, version] = spec.split('@');
  return { system: 'git', name, version, kind: 'release' };
}

export function contextOf({
  targets = [],
  files = new Disk(),

  declarations = NO_DECLARATIONS,
} = {}) {
  const clients = [INSTALLED, ...targets.map((spec) => (typeof spec === 'string' ? target(spec) : spec))];
  return { files, clients, declarations } as Parameters<typeof system.inspect>[1];
}

/** One control directory, judged without a scan. */
export function look(root: string, options?: Parameters<typeof contextOf>[0]) {
  const context = contextOf(options);
  return byRole(judge('git', system.inspect(root, context)!, context.clients, clientCatalogueFor(system)));
}

export const accessOf = (root: string, client?: string) =>
  look(root, { targets: client ? [client] : [] }).verdicts.at(-1)!.access;

export const codesOf = (root: string) => look(root).findings.map(({ code }) => code);

/** Every feature and switch that is on, and the format version. */
export function featuresOf(root: string) {
  const { components } = look(root);
  return [
    components[0].format,
    ...components.flatMap(({ features }) =>
      features.filter(({ on, necessity }) => on || necessity).map(({ name }) => name),
    ),
  ];
}

/** A repository in which a merge, cherry-pick or rebase of `topic` has stopped at a conflict. */
export function stopAtConflict(command: string, root = makeRepo()) {
  for (const branch of ['topic', 'other']) {
    git(root, 'checkout', '-qb', branch, 'main');
    put(join(root, 'a'), branch);
    git(root, 'commit', '-qam', branch);
  }
  expect(run('git', [command, 'topic'], { cwd: root }).code).toBe(1);
  return root;
}

/** What Git itself says of all that no switch is meant to change. */
export function view(root: string) {
  const script = `
    git for-each-ref; git rev-parse HEAD --symbolic-full-name HEAD; git stash list; git reflog
    git rev-parse --absolute-git-dir --show-toplevel; git worktree list --porcelain
    for name in MERGE_HEAD CHERRY_PICK_HEAD ORIG_HEAD; do git rev-parse -q --verify $name; done
    git config --get-regexp '^(branch\\.|remote\\..*url)'
    git --no-optional-locks status --porcelain=2; git diff --cached --raw; true`;
  return must('sh', ['-c', script], { cwd: root, env: { GIT_NO_LAZY_FETCH: '1' } });
}

/** A repository with a tag, two stashes, staged files and a setting. */
export function busy(root = makeRepo()) {
  git(root, 'tag', '-am', 'A tag', 'v1');
  for (const text of ['one', 'two']) {
    put(join(root, 'a'), text);
    git(root, 'stash', '-q');
  }
  for (const name of ['staged', 'intended']) put(join(root, name), name);
  git(root, 'add', 'staged');
  git(root, 'add', '-N', 'intended');
  git(root, 'config', 'branch.main.description', 'Mine');
  return root;
}

export function cloneOf(origin: string, ...options: string[]) {
  git(origin, 'config', 'uploadpack.allowFilter', 'true');
  git(dirname(origin), 'clone', '-q', ...options, `file://${origin}`, 'clone');
  return join(dirname(origin), 'clone');
}
