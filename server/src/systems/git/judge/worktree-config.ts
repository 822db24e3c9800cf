import { join } from 'node:path';
import { nameIn, realPath } from '../../../disk/paths';
import type { EditFix, Fix } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { fromByteString, printable, quote, toByteString } from '../../../model/text';
import { blocking } from '../../shared/findings';
import type { Config, Entry } from '../read/config';
import { editOf, replaceValue } from '../read/config-edit';
import { placeOf, readConfig, type Setting } from '../read/config-includes';
import { isTrue, lastEntry, parseBoolean } from '../read/config-values';
import { takenBranches } from '../read/head-fixes';
import { findEntries, type Index } from '../read/index-file';
import { gitDirOf, pathFrom } from '../read/locate';
import type { Repository } from '../read/repository';
import { HASH_SIZE, linkedGitDirs } from '../read/stored-data';

// What the config.worktree files hold, and what depends on their being read.

/** They say where the main working tree is, or that there is none. */
export const LAYOUT_KEYS = ['core.bare', 'core.worktree'];
/** "git sparse-checkout disable" leaves these behind, set to false. */
export const SPARSE_KEYS = ['core.sparsecheckout', 'core.sparsecheckoutcone', 'index.sparse'];

const MAX_PATHS_TRIED = 100;

/** Each config.worktree that sets something. One that cannot be read has no `config`. */
export function worktreeConfigsInUse(repository: Repository): { file: string; config?: Config }[] {
  const { commonDir, files } = repository;
  return [commonDir, ...linkedGitDirs(repository, files)].flatMap((gitDir) => {
    const file = join(gitDir, 'config.worktree');
    const config = readConfig(file, files);
    if ('status' in config || config.faults.length || config.utf16) return { file };
    return config.entries.length ? { file, config } : [];
  });
}

function leadsToFolder(gitDir: string, { value }: Entry, { files }: Repository): boolean {
  return !!value && files.kind(pathFrom(gitDir, value)) === 'directory';
}

/** What must be done about one file before Git can stop reading it, if anything. */
export function obstacleIn(repository: Repository, config: Config, isMain: boolean): string | undefined {
  const { file } = config;
  if (isTrue(lastEntry(config, 'core.sparsecheckout')))
    return `${file} turns on a sparse checkout. Run "git sparse-checkout disable" in that worktree first.`;
  const worktree = isMain ? lastEntry(config, 'core.worktree') : undefined;
  if (worktree && !leadsToFolder(repository.commonDir, worktree, repository))
    return `core.worktree in ${file} names no folder. Correct it first.`;
  const staying = config.entries.filter(({ name }) => !(isMain && LAYOUT_KEYS.includes(name)));
  const others = staying.filter(
    ({ name, value }) => !SPARSE_KEYS.includes(name) || parseBoolean(value) !== false,
  );
  if (others.length) {
    const names = [...new Set(others.map(({ name }) => printable(fromByteString(name))))];
    const listed = names.slice(0, 5).join(', ') + (names.length > 5 ? ' and more' : '');
    return `${file} sets ${listed}, which would stop applying. First take that out of the file, and put in the shared config what suits every worktree.`;
  }
  const overridden = repository.shared.settings.find(
    ({ entry }) => SPARSE_KEYS.includes(entry.name) && isTrue(entry) && lastEntry(config, entry.name),
  );
  return (
    overridden &&
    `${file} turns off ${overridden.entry.name}, which ${overridden.config.file} turns on. Remove it from the latter first.`
  );
}

/** A core.bare or core.worktree that a client misses unless it reads this worktree's config.worktree. */
export function hiddenLayout({ own, config, gitDir, commonDir }: Repository): Setting | undefined {
  if (!own) return undefined;
  // Without the extension, the shared values do not apply to a linked worktree.
  const seen = (name: string): Entry | undefined =>
    gitDir === commonDir ? lastEntry(config, name) : undefined;
  const bare = lastEntry(own.config, 'core.bare');
  if (bare && isTrue(bare) !== isTrue(seen('core.bare'))) return { config: own.config, entry: bare };
  const worktree = lastEntry(own.config, 'core.worktree');
  return worktree && worktree.value !== seen('core.worktree')?.value
    ? { config: own.config, entry: worktree }
    : undefined;
}

/** The core.worktree in force, if it names no folder. */
export function lostWorktree(repository: Repository): Finding[] {
  const { format, root, gitfile, gitDir, commonDir, layout, own, sound } = repository;
  if (!sound || format.version === undefined || layout === 'Bare repository') return [];
  const inOwn = own && lastEntry(own.config, 'core.worktree');
  const config = inOwn ? own.config : repository.config;
  const entry = inOwn ?? (gitDir === commonDir ? lastEntry(config, 'core.worktree') : undefined);
  if (!entry || leadsToFolder(gitDir, entry, repository)) return [];

  const reason = `core.worktree names ${quote(fromByteString(entry.value ?? ''))}, which is not a folder`;
  const parent = layout === 'Submodule' ? ' Until then "git status" fails in the superproject too.' : '';
  const here = nameIn(gitDir, realPath(root));
  const text = replaceValue(config.text, entry, toByteString(here));
  const fix: EditFix = {
    title: 'Point core.worktree at the folder that holds .git',
    safety: 'guess',
    edit: editOf(config, commonDir, text),
  };
  const message = `${reason}, so Git stops. Correct the path.${parent}`;
  return [blocking(placeOf({ config, entry }), 'dangling-reference', reason, message, gitfile ? [fix] : [])];
}

/** Looks for a few of the index's paths that begin with a name in the folder. */
function hasTrackedFiles({ root, hash, files }: Repository, { file, sharedFile = file }: Index): boolean {
  const names = new Set(files.sample(root, MAX_PATHS_TRIED).map(({ name }) => toByteString(name)));
  const isNear = ({ path }: { path: string }): boolean => names.has(path.split('/', 1)[0] ?? '');
  return findEntries(sharedFile, HASH_SIZE[hash], files, isNear, MAX_PATHS_TRIED).some(
    ({ path }) => files.unwatched().kind(join(root, fromByteString(path))) !== 'missing',
  );
}

/** A core.bare or core.worktree that sends Git somewhere else than the folder that it is run in. */
export function contradictedLayout(repository: Repository, index: () => Index): Finding[] {
  const { sound, layout, root, gitDir, commonDir, head, config, own, files } = repository;
  if (!sound || root === gitDir) return [];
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
      title: 'Move it to the main config.worktree…',
      request: { kind: 'repair', name: 'move-layout-keys' },
    };
    return [
      blocking(
        placeOf(misplaced),
        code,
        reason,
        `Under worktreeConfig, ${reason}, so Git does not work here. Move it to the main config.worktree.`,
        [fix],
      ),
    ];
  }
  const setTo = ({ config: holder, entry }: Setting, value: string, risk: string): EditFix[] => [
    {
      title: `Set ${entry.name} to ${printable(value)}…`,
      safety: 'risky',
      risk,
      edit: editOf(holder, commonDir, replaceValue(holder.text, entry, toByteString(value))),
    },
  ];
  if (bare && isTrue(bare.entry)) {
    // A bare repository may be called .git, and keep an old index. But its files are then not beside it.
    const isCheckedOutElsewhere = takenBranches(commonDir, files).filter((name) => name === head).length > 1;
    if (!worktree && (isCheckedOutElsewhere || !hasTrackedFiles(repository, index()))) return [];
    const reason = 'core.bare is true, although this is a working tree';
    return [
      blocking(
        placeOf(bare),
        code,
        reason,
        `${reason}, so "git status" and "git commit" fail. Set it to false.`,
        setTo(bare, 'false', 'Git will then refuse a push to the branch that is checked out.'),
      ),
    ];
  }
  const target = worktree?.entry.value && realPath(pathFrom(gitDir, worktree.entry.value));
  if (!worktree || !target || target === realPath(root)) return [];
  const theirs = gitDirOf(target, files);
  if (!theirs) return [];
  const reason = `core.worktree names ${printable(target)}, another working tree`;
  const here = nameIn(gitDir, realPath(root));
  // If that tree uses this very git directory, this folder is the copy, and the setting is right.
  const fixes =
    theirs === realPath(gitDir)
      ? []
      : setTo(worktree, here, 'Git will then take the files in this folder for the working tree.');
  return [
    blocking(
      placeOf(worktree),
      code,
      reason,
      `${reason}, so Git reads and changes the files there instead of these. This one may be a copy: correct the path, or clone it anew.`,
      fixes,
    ),
  ];
}
