import { join } from 'node:path';
import { nameIn } from '../../../disk/paths';
import { readFile, walk } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { printable } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { MARKER_LIMIT } from '../../shared/findings';
import type { Plan } from '../../system';
import { REFS_MIGRATION } from '../catalogue/migrations';
import { requireGit } from '../client/run';
import { VERSION_KEY } from '../judge/value-findings';
import { isRefName, isSoundRef } from '../read/refs';
import type { Repository } from '../read/repository';
import { linkedGitDirs } from '../read/stored-data';
import { removeKey, setKey } from './config-edit';
import { guardedRun } from './guard';
import { rewriteConfig } from './reopen';
import { leaving, refuseUnknownKeys, withKey } from './migration';

const ROOT_REFS = [
  'CHERRY_PICK_HEAD',
  'REVERT_HEAD',
  'REBASE_HEAD',
  'ORIG_HEAD',
  'AUTO_MERGE',
  'MERGE_AUTOSTASH',
  'BISECT_EXPECTED_REV',
  'BISECT_HEAD',
  'NOTES_MERGE_PARTIAL',
  'NOTES_MERGE_REF',
];

/** Git's own, and any that the user has made. Messages and the state of a bisection can hold a bare id too. */
function rootRefsOf({ gitDir, files }: Repository): string[] {
  const made = files.list(gitDir).filter((name) => {
    const read =
      /^(?!HEAD$|BISECT_|.*MSG$)[A-Z_]+$/.test(name) && files.read(join(gitDir, name), MARKER_LIMIT);
    return read && read.status === 'ok' && /^[\da-f]{40,64}\n$/.test(read.bytes.toString());
  });
  return [...new Set([...ROOT_REFS, ...made])];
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

/** Once its last extension is gone, Git takes the repository back to version 0. */
function configWithFiles({ config, format }: Repository): string {
  const text = removeKey(config.text, 'extensions.refstorage');
  return format.keys.size > 1 || format.promisors.size ? text : setKey(text, VERSION_KEY, '0');
}

export function planRefStorage(repository: Repository, to: 'files' | 'reftable', installed: Client): Plan {
  const { root, commonDir, files } = repository;
  const command = ['refs', 'migrate', `--ref-format=${to}`];

  if (linkedGitDirs(repository, files).length) {
    throw new Refusal(
      'Git cannot migrate the refs of a repository that has linked worktrees. Remove them first.',
    );
  }
  refuseUnknownKeys(repository);
  const { outcome = [], touches } = leaving(
    repository,
    to === 'files' ? configWithFiles(repository) : withKey(repository, 'refStorage', to),
  );
  // The data has to agree with the config, or the preview would call it a contradiction.
  const head = to === 'files' ? 'ref: refs/heads/main\n' : 'ref: refs/heads/.invalid\n';
  const keepsReflogs = atLeast(installed.version, '2.48');
  const reach = {
    rootRefs: rootRefsOf(repository),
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
