import { join } from 'node:path';
import { child, isWithin, nameIn } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { Fix } from '../../../model/change';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { asClause, asPath, explained, imperative, msg } from '../../../model/message';
import { fromByteString, quote } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import type { StoredNested } from '../../system';
import { openRepositoryAt } from '../catalogue/open';
import type { Config } from '../read/config';
import { readConfig } from '../read/config-includes';
import { findEntries, readIndex } from '../read/index-file';
import { findGitDir, locate } from '../read/locate';
import type { GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { syntaxFindings } from '../read/syntax-errors';

const GITLINK_MODE = 0o160000;
const MAX_DECLARED = 1000;
const MAX_STORED = 10_000;

/** Git goes by the index, not by .gitmodules: `git status` opens every gitlink that is checked out. */
export function submoduleRoots(root: string, files: Files): string[] {
  const repository = openRepositoryAt(root, files);
  return repository ? listCheckedOut(repository) : [];
}

/** The submodules whose git directory is kept under `modules` while they are not checked out, as after `deinit`. */
export function listStoredSubmodules(root: string, files: Files): StoredNested[] {
  const repository = openRepositoryAt(root, files);
  const modules = repository && child(repository.gitDir, 'modules');
  if (!modules || files.kind(modules) !== 'directory') return [];
  const inUse = listCheckedOut(repository).map((inner) => findGitDir(inner, files));
  const stored: StoredNested[] = [];
  const queue = [modules];
  for (const folder of queue) {
    if (inUse.includes(files.realPath(folder))) continue;
    if (files.kind(child(folder, 'HEAD')) !== 'file') {
      // A submodule's name may hold slashes.
      if (queue.length < MAX_STORED) queue.push(...files.list(folder).map((name) => child(folder, name)));
      continue;
    }
    stored.push({
      label: `the submodule ${quote(nameIn(modules, folder).replaceAll('/modules/', '/'))}`,
      root: folder,
      standIns: new Map([[child(folder, '.git'), Buffer.from('gitdir: .\n')]]),
      checkOut: 'git submodule update --init --recursive',
    });
    queue.push(child(folder, 'modules'));
  }
  return stored;
}

function listCheckedOut({ root, gitDir, hash, files }: GitRepository): string[] {
  const hashSize = HASH_SIZE[hash];
  const { file, sharedFile } = readIndex(gitDir, hashSize, files);
  const gitlinks = (sharedFile ? [file, sharedFile] : [file]).flatMap((index) =>
    findEntries(index, hashSize, files, ({ mode, path }) => mode === GITLINK_MODE && path !== ''),
  );
  const roots = new Set(gitlinks.map(({ path }) => files.realPath(join(root, fromByteString(path)))));
  return [...roots].filter(
    (inner) => inner !== root && isWithin(inner, root) && files.kind(join(inner, '.git')) !== 'missing',
  );
}

function readGitmodules({ root, layout, files }: GitRepository): Config | undefined {
  const file = child(root, '.gitmodules');
  if (layout === 'Bare repository' || !files.existsWatchedIfPresent(file)) return undefined;
  const config = readConfig(file, files);
  return 'status' in config ? undefined : config;
}

/** The submodules that `.gitmodules` lists. That is far cheaper to read than a large index. */
function listDeclared(repository: GitRepository): { name: string; root: string; isIgnored: boolean }[] {
  const { root, settings } = repository;
  const declared = readGitmodules(repository);
  if (!declared) return [];
  const entries = [...declared.entries, ...settings.map(({ entry }) => entry)];
  const values = new Map(entries.map(({ name, value }) => [name, value]));
  return declared.entries.slice(0, MAX_DECLARED).flatMap(({ name: key, value }) => {
    const name = /^submodule\.(.*)\.path$/s.exec(key)?.[1];
    const inner = join(root, fromByteString(value ?? ''));
    if (name === undefined || inner === root || !isWithin(inner, root)) return [];
    const ignore = values.get(`submodule.${name}.ignore`) ?? values.get('diff.ignoresubmodules');
    return { name: fromByteString(name), root: inner, isIgnored: ignore === 'all' || ignore === 'dirty' };
  });
}

export function submodulesThatStatusOpens(repository: GitRepository): string[] {
  const wanted = listDeclared(repository).filter(({ isIgnored }) => !isIgnored);
  const checkedOut = wanted.length ? listCheckedOut(repository) : [];
  return checkedOut.filter((inner) => wanted.some(({ root }) => root === inner));
}

/** A submodule whose `.git` file leads nowhere, as after a move, makes `git status` die in the superproject. */
export function findLostSubmodules(repository: GitRepository): Finding[] {
  const { root: outer, gitDir, files } = repository;
  const findings: Finding[] = [];
  for (const { name, root, isIgnored } of listDeclared(repository)) {
    const file = child(root, '.git');
    const fault =
      !isIgnored && files.unwatched().kind(file) === 'file' ? locate(root, files.unwatched()) : undefined;
    if (
      !fault ||
      'gitDir' in fault ||
      fault.limit?.access !== 'none' ||
      !listCheckedOut(repository).includes(root)
    )
      continue;
    const reason = `the submodule ${quote(nameIn(outer, root))} cannot be opened`;
    const message = explained(
      msg`"git status" fails in ${asPath(outer)}, because ${reason}: ${asClause(fault.message)} Failing that, move the submodule's folder and its folder under .git/modules aside, and run "git submodule update --init"`,
    );
    const repoint = fault.file === file ? repointFix(root, join(gitDir, 'modules', name), files) : [];
    const fixes = fault.fixes?.length ? fault.fixes : repoint;
    findings.push({
      ...createFinding(fault.code, { file: repository.config.file }, message, {
        limit: lockout(reason),
        fixes,
      }),
      nestedRoot: root,
    });
    files.kind(fault.file);
  }
  return findings;
}

/** Git keeps a submodule's git directory under its name, so that is where it will be after a move. */
function repointFix(root: string, moduleDir: string, files: Files): Fix[] {
  const file = child(root, '.git');
  const old = files.read(file, MARKER_LIMIT);
  if (old.status !== 'ok' || files.kind(child(moduleDir, 'HEAD')) !== 'file') return [];
  const path = nameIn(root, moduleDir);
  const edit = { file, within: file, expected: old.bytes, content: Buffer.from(`gitdir: ${path}\n`) };
  return [{ title: imperative('Point', `the submodule at ${quote(path)}`), safety: 'guess', edit }];
}

/** Git reads `.gitmodules` as soon as it meets a submodule, unless a merge has that file in conflict. */
export function findBrokenGitmodules(repository: GitRepository): Finding[] {
  const { root, gitDir, hash, files } = repository;
  const config = readGitmodules(repository);
  const fault = config && syntaxFindings(config, root).find(({ limit }) => limit);
  if (!fault) return [];
  const inIndex = (wanted: Parameters<typeof findEntries>[3]): number =>
    findEntries(join(gitDir, 'index'), HASH_SIZE[hash], files, wanted).length;
  if (inIndex(({ path }) => path === '.gitmodules') > 1 || !inIndex(({ mode }) => mode === GITLINK_MODE))
    return [];
  // It is a working file, and those are never edited here.
  return [{ ...fault, fixes: [] }];
}
