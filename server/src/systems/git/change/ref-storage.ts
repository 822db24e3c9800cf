import { join } from 'node:path';
import { lstat } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import { clientLabel, type Client } from '../../../model/client';
import { asPath, imperative, msg, type Text } from '../../../model/message';
import { plural, quote } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { listNames } from '../../shared/guard';
import type { Plan } from '../../system';
import { KEEPS_REFLOGS_SINCE, MIGRATE_REFS } from '../catalogue/migrations';
import { requireGit } from '../client/run';
import { parseInteger } from '../read/config-values';
import { isRefName } from '../read/refs';
import type { GitRepository } from '../read/repository';
import { isReservedName, type RefStorage } from '../read/root-refs';
import { linkedGitDirs } from '../read/stored-data';
import { guardStep } from './guard';
import { leaving, refuseUnknownKeys } from './migration';
import { configWithStorage, migrateRefs } from './ref-migration';
import { reflogsIn, refuseWhatIsNoRef, rootRefsIn, storeFiles } from './ref-store';

const REWRITES =
  /^(config|(?!FETCH_HEAD|MERGE_HEAD)[A-Z_]*HEAD|AUTO_MERGE|BISECT_EXPECTED_REV|MERGE_AUTOSTASH|NOTES_MERGE_(PARTIAL|REF)|packed-refs|(refs|logs|reftable)(\/.*)?)$/;
/** Each is carried by a run of Git. */
const MAX_ROOT_REFS = 100;
const DEFAULT_BLOCK_SIZE = 4096;

const OTHER_WRITERS: Record<RefStorage, string> = {
  files: 'Git’s own lock keeps other writers out meanwhile.',
  reftable:
    'Commits are kept out meanwhile, and any other write to a ref ends the migration. A Git that started before the switch and writes after it leaves a ref that is not seen; the status reports it.',
};

export function planRefStorage(repository: GitRepository, to: RefStorage, installed: Client): Plan {
  const { root, commonDir, files, format } = repository;
  const from = to === 'files' ? 'reftable' : 'files';
  const command = `git refs migrate --ref-format=${to}`;

  if (linkedGitDirs(repository, files).length) {
    throw new Refusal(
      'Git cannot migrate the refs of a repository that has linked worktrees. Remove them first.',
    );
  }
  if (format.keys.get('refStorage')?.entry.value?.includes('://'))
    throw new Refusal('The refs are kept at another path, which a migration here does not reach.');
  refuseUnknownKeys(repository);
  const procedure = guardStep(repository, {
    rewrites: REWRITES,
    run: (change) => migrateRefs(change, root, { from, to }),
  });
  const shortened = files.skipSlowChecks ? [] : inspectStore(repository, from);
  requireGit(
    installed,
    MIGRATE_REFS.since,
    `With Git ${KEEPS_REFLOGS_SINCE} or newer, run "${command}"; an older one spoils reflogs and the stash. Editing the key instead hides every ref.`,
  );
  if (!atLeast(installed.version, KEEPS_REFLOGS_SINCE) && reflogsIn(commonDir, from).size)
    throw new Refusal(
      msg`${clientLabel(installed)} would spoil the reflogs of ${asPath(root)}, and the stash is one of them. This needs Git ${KEEPS_REFLOGS_SINCE} or newer.`,
    );
  if (!files.skipSlowChecks) checkRootRefs(commonDir, from);

  const { outcome = [], touches } = leaving(repository, configWithStorage(repository, to));
  // The data has to agree with the config, or the preview would call it a contradiction.
  const head = to === 'files' ? 'ref: refs/heads/main\n' : 'ref: refs/heads/.invalid\n';
  return {
    title: imperative('Migrate', `the refs to ${to}`),
    steps: [
      `Run ${command} on a copy of the refs, check the result, and put it in place.`,
      ...shortened,
      msg`Keep the old refs and reflogs in ${asPath(join(commonDir, 'repo-format-backup.refs.*'))}.`,
      OTHER_WRITERS[to],
    ],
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
      ...procedure,
    },
  };
}

/** Refuses a file that Git would drop. Returns a line for the plan if Git will shorten any reflog message. */
function inspectStore({ commonDir, settings }: GitRepository, storage: RefStorage): Text[] {
  const blockSize = settings.findLast(({ entry }) => entry.name === 'reftable.blocksize')?.entry.value;
  // A message may fill half a block.
  const limit = ((blockSize && parseInteger(blockSize)) || DEFAULT_BLOCK_SIZE) / 2;
  const longMessages: string[] = [];
  for (const file of storeFiles(commonDir, storage)) {
    refuseWhatIsNoRef(commonDir, storage, file);
    if (!file.name.startsWith('logs/')) continue;
    for (const [, message = ''] of file.bytes.toString('latin1').matchAll(/\t([^\n]*)/g))
      if (message.length > limit) longMessages.push(file.name.slice('logs/'.length));
  }
  if (!longMessages.length) return [];
  const where = listNames(
    [...new Set(longMessages)].map((name) => (name === 'refs/stash' ? 'the stash' : name)),
  );
  return [
    msg`Git cuts ${plural(longMessages.length, 'reflog message')} to ${limit / 1024} KiB, in ${where}. The backup keeps the whole text.`,
  ];
}

/** Refuses a ref outside `refs/` that cannot be carried across. */
function checkRootRefs(commonDir: string, from: RefStorage): void {
  const refs = rootRefsIn(commonDir, from);
  if (refs.size > MAX_ROOT_REFS)
    throw new Refusal(
      msg`${refs.size} refs lie outside refs/, and Git does not migrate those: ${listNames([...refs.keys()])}. Move them under refs/ first.`,
    );
  if (from === 'files') return;
  const loose = rootRefsIn(commonDir, 'files');
  for (const [name, value] of refs) {
    const file = join(commonDir, name);
    if (isReservedName(name) || !isRefName(name))
      throw new Refusal(
        `The ref ${quote(name)} cannot be kept as a file of that name. Move it under refs/ first.`,
      );
    if (name !== 'HEAD' && lstat(file) && loose.get(name) !== value)
      throw new Refusal(
        msg`The ref ${quote(name)} would replace ${asPath(file)}. Move that file away first.`,
      );
  }
}
