import { basename, join } from 'node:path';
import { realPath } from '../../../disk/paths';
import { lstat, readFile, walk } from '../../../disk/read';
import { replaceFile } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { fromByteString, maskPasswords, plural, printable } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { MARKER_LIMIT } from '../../shared/findings';
import { checkScope, nameIn } from '../../shared/guard/scope';
import type { Procedure } from '../../shared/sequence';
import type { Plan } from '../../system';
import { PATHS_MIGRATION, REFETCH, REFETCH_WAY, REFS_MIGRATION } from '../catalogue/migrations';
import { requireGit } from '../client/run';
import { relativeWorktrees } from '../judge/removal';
import { VERSION_KEY } from '../judge/value-findings';
import { inForce, riskOfRaising } from '../read/format';
import { gitDirOf } from '../read/locate';
import { isRefName, isSoundRef } from '../read/refs';
import type { Repository } from '../read/repository';
import { linkedGitDirs, promisorMarkers, worktreeOf } from '../read/stored-data';
import { removeKey, setKey } from './config-edit';
import { guardedRun } from './guard';
import { override, RELATIVE_PATHS } from './override';
import { reopen, rewriteConfig } from './reopen';

function leaving({ config }: Repository, text: string): Pick<Procedure, 'outcome' | 'touches'> {
  return { outcome: [{ file: config.file, content: Buffer.from(text, 'latin1') }], touches: [config.file] };
}

function withKey({ config }: Repository, name: string, value: string): string {
  return setKey(setKey(config.text, VERSION_KEY, '1'), `extensions.${name}`, value);
}

function refuseUnknownKeys({ format }: Repository): void {
  const risk = riskOfRaising(format);
  if (risk) throw new Refusal(`${risk} Remove them first.`);
}

/** Git carries refs and reflogs across, and deletes the old folders with whatever else is in them. */
function refuseWhatIsNoRef({ commonDir, reftable }: Repository): void {
  const isCarried = (name: string, path: string): boolean => {
    if (reftable) return /^(refs\/heads|reftable\/(tables\.list|[^/]+\.(ref|log)))$/.test(name);
    if (name.startsWith('refs/')) return isRefName(name) && isSoundRef(readFile(path));
    return /^logs\/([A-Z_]+$|refs\/)/.test(name) && isRefName(name);
  };
  for (const top of reftable ? ['refs', 'reftable'] : ['refs', 'logs'])
    walk(join(commonDir, top), (path, stats) => {
      if (!stats.isFile() || isCarried(nameIn(commonDir, path), path)) return true;
      throw new Refusal(
        `${printable(path)} is no valid ref or reflog, and Git would delete it. Mend it or move it out first.`,
      );
    });
}

export function planRefStorage(repository: Repository, to: 'files' | 'reftable', installed: Client): Plan {
  const { root, config, commonDir, files } = repository;
  const command = ['refs', 'migrate', `--ref-format=${to}`];

  if (linkedGitDirs(repository, files).length) {
    throw new Refusal(
      'Git cannot migrate the refs of a repository that has linked worktrees. Remove them first.',
    );
  }
  refuseUnknownKeys(repository);
  const { outcome = [], touches } = leaving(
    repository,
    to === 'files' ? removeKey(config.text, 'extensions.refstorage') : withKey(repository, 'refStorage', to),
  );
  // The data has to agree with the config, or the preview would call it a contradiction.
  const head = to === 'files' ? 'ref: refs/heads/main\n' : 'ref: refs/heads/.invalid\n';
  const keepsReflogs = atLeast(installed.version, '2.48');
  const reach = {
    rewrites:
      /^(config|(?!FETCH_HEAD|MERGE_HEAD)[A-Z_]*HEAD|AUTO_MERGE|BISECT_EXPECTED_REV|MERGE_AUTOSTASH|NOTES_MERGE_(PARTIAL|REF)|packed-refs|(refs|logs|reftable|ref_migration\.\w+)(\/.*)?)$/,
    named: new RegExp(
      `^(the setting (${VERSION_KEY}|extensions.refstorage)${keepsReflogs ? '' : '|the reflogs'})$`,
    ),
  };
  if (!files.advisory) refuseWhatIsNoRef(repository);
  const run = guardedRun(repository, reach, async (git, host) => {
    await git.run(command);
    // Git may go back to version 0, which would make the other extensions optional.
    await rewriteConfig(host, root, ({ config: { text }, format }) =>
      format.version === 0 && (format.keys.size || format.promisors.size)
        ? setKey(text, VERSION_KEY, '1')
        : text,
    );
  });
  requireGit(
    installed,
    REFS_MIGRATION.since,
    `With one, run "git ${command.join(' ')}". Editing the key instead hides every ref.`,
  );
  return {
    title: `Migrate the refs to ${to}`,
    steps: [
      `Run: git ${command.join(' ')}`,
      'Nothing else may write to the repository meanwhile; Git does not keep it out.',
    ],
    risks: keepsReflogs ? undefined : ['A Git older than 2.48 does not carry reflogs across.'],
    procedure: {
      outcome: [
        ...outcome,
        { file: join(commonDir, 'HEAD'), content: Buffer.from(head) },
        {
          file: join(commonDir, 'reftable', 'tables.list'),
          content: to === 'files' ? null : Buffer.alloc(0),
        },
      ],
      touches,
      undo: { kind: to === 'files' ? 'enable' : 'disable', name: 'reftable' },
      run,
    },
  };
}

export function planWorktreePaths(repository: Repository, relative: boolean, installed: Client): Plan {
  const { root, files } = repository;
  const command = ['worktree', 'repair', relative ? '--relative-paths' : '--no-relative-paths'];

  refuseUnknownKeys(repository);
  // Given no paths, Git converts nothing and still succeeds.
  const paths = linkedGitDirs(repository, files).map((gitDir) => {
    const path = worktreeOf(gitDir, files)?.root;
    if (!path || files.kind(join(path, '.git')) === 'missing')
      throw new Refusal(
        `The worktree ${printable(path ?? basename(gitDir))} is not there. Put it back, or first run ${files.kind(join(gitDir, 'locked')) === 'file' ? '"git worktree unlock" and ' : ''}"git worktree prune".`,
      );
    if (gitDirOf(path, files) !== realPath(gitDir))
      throw new Refusal(
        `The worktree ${printable(path)} does not point back to this repository, which may be a copy, and Git would take it over. If this one was moved, run "git worktree repair" first.`,
      );
    checkScope({ folders: [path], rewrites: /^\.git$/, skips: /^(?!\.git$)/ });
    return path;
  });
  const reach = {
    rewrites: /^(config|worktrees(\/[^/]+(\/gitdir)?)?)$/,
    named: new RegExp(
      `^the setting (${VERSION_KEY}|extensions.relativeworktrees|worktree.userelativepaths)$`,
    ),
    outside: paths.map((path) => join(path, '.git')),
  };
  requireGit(
    installed,
    PATHS_MIGRATION.since,
    `With one, run "git ${command.join(' ')}" with the path of each worktree.`,
  );
  const rewrite = (current: Repository): string =>
    relative
      ? withKey(current, 'relativeWorktrees', 'true')
      : removeKey(current.config.text, 'extensions.relativeworktrees');
  return {
    title: `Record the worktrees by ${relative ? 'relative' : 'absolute'} paths`,
    steps: [
      `Run: git ${command.join(' ')}, for ${plural(paths.length, 'worktree')}`,
      `${relative ? 'Set' : 'Check that no relative path is left, then remove'} extensions.relativeWorktrees`,
    ],
    procedure: {
      ...leaving(repository, rewrite(repository)),
      undo: { kind: relative ? 'disable' : 'enable', name: 'relativeWorktrees' },
      run: guardedRun(repository, reach, async (git, host) => {
        // Git rewrites these in place, which would change a backup made of hard links too.
        for (const file of [
          ...reach.outside,
          ...linkedGitDirs(repository, files).map((dir) => join(dir, 'gitdir')),
        ])
          if (lstat(file)?.nlink !== 1) replaceFile(file, readFile(file));
        if (paths.length) await git.run([...command, '--', ...paths]);
        const [left] = relative ? [] : relativeWorktrees(reopen(root, host.files));
        if (left) throw new Refusal(`${left} is still recorded by a relative path, so the key stays.`);
        await rewriteConfig(host, root, rewrite);
        if (!relative) await override(git, host, root, RELATIVE_PATHS);
      }),
    },
  };
}

/** Settings with which a repository has a fetch run a program of its choice. */
const FETCH_PROGRAMS =
  /^(core\.(sshcommand|gitproxy|askpass|alternaterefscommand)|credential\.(.*\.)?helper|remote\..*\.(uploadpack|vcs))$/s;

const PROMISOR_KEY =
  /(extensions\.partialclone|core\.partialclonefilter|remote\..*\.(promisor|partialclonefilter))$/s;
const FULL_CLONE = {
  rewrites: /^(config|objects(\/pack)?)$/, // The trees that arrive can add to what a sparse index lists.
  named: new RegExp(`${PROMISOR_KEY.source}|in the index$`, 's'),
};
// --dry-run stores the objects and leaves the refs alone.
const REFETCH_OPTIONS = [
  '--refetch',
  '--no-filter',
  '--dry-run',
  '--no-auto-gc',
  '--no-recurse-submodules',
  '--quiet',
];
const ABSENT_OPTIONS = [
  ...['--objects', '--all', '--reflog', '--indexed-objects', '--missing=print', '--quiet'],
  ...['--ignore-missing', 'FETCH_HEAD', 'MERGE_HEAD', 'CHERRY_PICK_HEAD', '--'],
];

function withoutPromisors({ config }: Repository): string {
  const names = config.entries.map(({ name }) => name).filter((name) => PROMISOR_KEY.exec(name)?.index === 0);
  return [...new Set(names)].reduce(removeKey, config.text);
}

export function planFullClone(repository: Repository, installed: Client): Plan {
  const { root, format, commonDir } = repository;
  requireGit(installed, REFETCH.since, REFETCH_WAY);
  const legacy = inForce(format, 'partialClone')?.entry.value;
  const remotes = [...new Set([...format.promisors.keys(), ...(legacy ? [fromByteString(legacy)] : [])])];
  return {
    title: 'Fetch every object and end the partial clone',
    steps: [
      `Contact ${printable(maskPasswords(remotes.join(', ')))} and download all objects again: git fetch --refetch --no-filter. No ref moves.`,
      'Check that no object is absent: git rev-list --objects --all --missing=print',
      'Only then remove the promisor settings and the .promisor markers',
    ],
    procedure: {
      ...leaving(repository, withoutPromisors(repository)),
      run: guardedRun(repository, FULL_CLONE, async (git, host) => {
        const listed = (await git.run(['config', '--list', '--show-scope', '--name-only', '-z'])).split('\0');
        const program = listed.find(
          (name, at) => FETCH_PROGRAMS.test(name) && /^(local|worktree)$/.test(listed[at - 1] ?? ''),
        );
        if (program) {
          throw new Refusal(
            `The repository sets ${printable(maskPasswords(program))}, which a fetch would run. Do it yourself if you trust that. ${REFETCH_WAY}`,
          );
        }
        let absent = 0;
        // A remote's own refspecs may not cover every ref that is here; a bare clone has none at all.
        for (const everyRef of [false, true]) {
          for (const remote of remotes) {
            // Given no refspec, Git also moves the remote's HEAD, even in a dry run.
            const own = await git.query(['config', '--get-all', `remote.${remote}.fetch`]);
            const refspecs = everyRef ? ['+refs/*:refs/repo-format/*'] : (own?.match(/\S+/g) ?? []);
            host.progress(`Fetching from ${printable(maskPasswords(remote))}`);
            await git.run(['fetch', ...REFETCH_OPTIONS, '--', remote, ...refspecs], { online: true });
          }
          host.progress('Looking for absent objects');
          absent = (await git.run(['rev-list', ...ABSENT_OPTIONS])).match(/^\?/gm)?.length ?? 0;
          if (!absent) break;
        }
        if (absent)
          throw new Refusal(
            `The remote did not supply ${plural(absent, 'object')}, so this stays a partial clone.`,
          );
        await rewriteConfig(host, root, withoutPromisors);
        for (const file of promisorMarkers(repository, host.files)) {
          const read = host.files.read(file, 1024 * MARKER_LIMIT);
          if (read.status === 'ok')
            await host.write({ file, within: commonDir, expected: read.bytes, content: null });
        }
      }),
    },
  };
}
