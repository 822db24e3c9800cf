import { join } from 'node:path';
import { nameIn, realPath } from '../../../disk/paths';
import type { EditFix, Fix } from '../../../model/change';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { asPath, explained, imperative, msg } from '../../../model/message';
import { fromByteString, printable, quote, toByteString } from '../../../model/text';
import type { ConfigEntry } from '../read/config';
import { makeEdit, replaceValue } from '../read/config-edit';
import { locateEntry, type Setting } from '../read/config-includes';
import { isTrue, lastEntry } from '../read/config-values';
import { takenBranches } from '../read/head-fixes';
import { findEntries, type Index } from '../read/index-file';
import { findGitDir, pathFrom } from '../read/locate';
import type { GitRepository } from '../read/repository';
import { HASH_SIZE } from '../read/stored-data';
import { LAYOUT_KEYS, leadsToFolder } from '../read/worktree-config';

// Where core.bare and core.worktree send Git, or a client that does not read config.worktree.

const MAX_PATHS_TRIED = 100;

/** A core.bare or core.worktree that a client misses unless it reads this worktree's config.worktree. */
export function hiddenLayout({ own, config, gitDir, commonDir }: GitRepository): Setting | undefined {
  if (!own) return undefined;
  // Without the extension, the shared values do not apply to a linked worktree.
  const seen = (name: string): ConfigEntry | undefined =>
    gitDir === commonDir ? lastEntry(config, name) : undefined;
  const bare = lastEntry(own.config, 'core.bare');
  if (bare && isTrue(bare) !== isTrue(seen('core.bare'))) return { config: own.config, entry: bare };
  const worktree = lastEntry(own.config, 'core.worktree');
  return worktree && worktree.value !== seen('core.worktree')?.value
    ? { config: own.config, entry: worktree }
    : undefined;
}

/** The core.worktree in force, if it names no folder. */
export function lostWorktree(repository: GitRepository): Finding[] {
  const { format, root, gitfile, gitDir, commonDir, layout, own, configIsValid } = repository;
  if (!configIsValid || format.version === undefined || layout === 'Bare repository') return [];
  const inOwn = own && lastEntry(own.config, 'core.worktree');
  const config = inOwn ? own.config : repository.config;
  const entry = inOwn ?? (gitDir === commonDir ? lastEntry(config, 'core.worktree') : undefined);
  if (!entry || leadsToFolder(gitDir, entry, repository)) return [];

  const reason = `core.worktree names ${quote(fromByteString(entry.value ?? ''))}, which is not a folder`;
  const parent = layout === 'Submodule' ? ' Until then "git status" fails in the superproject too.' : '';
  const here = nameIn(gitDir, realPath(root));
  const text = replaceValue(config.text, entry, toByteString(here));
  const fix: EditFix = {
    title: imperative('Point', 'core.worktree at the folder that holds .git'),
    safety: 'guess',
    edit: makeEdit(config, commonDir, text),
  };
  const message = explained(`${reason}, so Git stops`, `Correct the path.${parent}`);
  return [
    createFinding('dangling-reference', locateEntry({ config, entry }), message, {
      limit: lockout(reason),
      fixes: gitfile ? [fix] : [],
    }),
  ];
}

/** Looks for a few of the index's paths that begin with a name in the folder. */
function hasTrackedFiles({ root, hash, files }: GitRepository, { file, sharedFile = file }: Index): boolean {
  const names = new Set(files.sample(root, MAX_PATHS_TRIED).map(({ name }) => toByteString(name)));
  const isNear = ({ path }: { path: string }): boolean => names.has(path.split('/', 1)[0] ?? '');
  return findEntries(sharedFile, HASH_SIZE[hash], files, isNear, MAX_PATHS_TRIED).some(
    ({ path }) => files.unwatched().kind(join(root, fromByteString(path))) !== 'missing',
  );
}

/** A core.bare or core.worktree that sends Git somewhere else than the folder that it is run in. */
export function contradictedLayout(repository: GitRepository, index: () => Index): Finding[] {
  const { configIsValid, layout, root, gitDir, commonDir, head, config, own, files } = repository;
  if (!configIsValid || root === gitDir) return [];
  const code = 'config-contradicts-data';
  const inEffect = (name: string): Setting | undefined => {
    const inOwn = own && lastEntry(own.config, name);
    // A linked worktree heeds the shared ones only under worktreeConfig.
    const shared = own || gitDir === commonDir ? lastEntry(config, name) : undefined;
    return inOwn ? { config: own.config, entry: inOwn } : shared && { config, entry: shared };
  };
  const [bare, worktree] = LAYOUT_KEYS.map(inEffect);
  const misplaced = [isTrue(bare?.entry) ? bare : undefined, worktree].find(
    (setting) => setting?.config === config,
  );
  if (layout === 'Linked worktree' && misplaced) {
    const reason = `${misplaced.entry.name} in the shared config applies to this worktree too`;
    const fix: Fix = {
      title: imperative('Move', 'it to the main config.worktree'),
      asksFirst: true,
      request: { kind: 'repair', name: 'move-layout-keys' },
    };
    return [
      createFinding(
        code,
        locateEntry(misplaced),
        explained(
          `Under worktreeConfig, ${reason}, so Git does not work here`,
          'Move it to the main config.worktree.',
        ),
        { limit: lockout(reason), fixes: [fix] },
      ),
    ];
  }
  const setTo = ({ config: holder, entry }: Setting, value: string, risk: string): EditFix[] => [
    {
      title: imperative('Set', `${entry.name} to ${printable(value)}`),
      asksFirst: true,
      safety: 'risky',
      risk,
      edit: makeEdit(holder, commonDir, replaceValue(holder.text, entry, toByteString(value))),
    },
  ];
  if (bare && isTrue(bare.entry)) {
    // A bare repository may be called .git, and keep an old index. But its files are then not beside it.
    const isCheckedOutElsewhere = takenBranches(commonDir, files).filter((name) => name === head).length > 1;
    if (!worktree && (isCheckedOutElsewhere || !hasTrackedFiles(repository, index()))) return [];
    const reason = 'core.bare is true, although this is a working tree';
    return [
      createFinding(
        code,
        locateEntry(bare),
        explained(`${reason}, so "git status" and "git commit" fail`, 'Set it to false.'),
        {
          limit: lockout(reason),
          fixes: setTo(bare, 'false', 'Git will then refuse a push to the branch that is checked out.'),
        },
      ),
    ];
  }
  const target = worktree?.entry.value && realPath(pathFrom(gitDir, worktree.entry.value));
  if (!worktree || !target || target === realPath(root)) return [];
  const theirs = findGitDir(target, files);
  if (!theirs) return [];
  const reason = msg`core.worktree names ${asPath(target)}, another working tree`;
  const here = nameIn(gitDir, realPath(root));
  // If that tree uses this very git directory, this folder is the copy, and the setting is right.
  const fixes =
    theirs === realPath(gitDir)
      ? []
      : setTo(worktree, here, 'Git will then take the files in this folder for the working tree.');
  return [
    createFinding(
      code,
      locateEntry(worktree),
      explained(
        msg`${reason}, so Git reads and changes the files there instead of these`,
        'This one may be a copy: correct the path, or clone it anew.',
      ),
      { limit: lockout(reason), fixes },
    ),
  ];
}
