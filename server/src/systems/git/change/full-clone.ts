import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { imperative } from '../../../model/message';
import { fromByteString, maskPasswords, plural, printable } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import type { Plan } from '../../system';
import { REFETCH } from '../catalogue/migrations';
import { requireGit, type GitSession } from '../client/run';
import { removeKey } from '../read/config-edit';
import { inForce } from '../read/format';
import type { GitRepository } from '../read/repository';
import { promisorMarkers } from '../read/stored-data';
import { guardStep, type GitChange } from './guard';
import { leaving } from './migration';
import { rewriteConfig } from './reopen';

/** Settings with which a repository has a fetch run a program of its choice. */
const FETCH_PROGRAMS =
  /^(core\.(sshcommand|gitproxy|askpass|alternaterefscommand)|credential\.(.*\.)?helper|remote\..*\.(uploadpack|vcs))$/s;

const PROMISOR_KEY =
  /(extensions\.partialclone|core\.partialclonefilter|remote\..*\.(promisor|partialclonefilter))$/s;
const REWRITES = /^(config|objects(\/pack)?)$/;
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

function withoutPromisors({ config }: GitRepository): string {
  const names = config.entries.map(({ name }) => name).filter((name) => PROMISOR_KEY.exec(name)?.index === 0);
  return [...new Set(names)].reduce(removeKey, config.text);
}

export function planFullClone(repository: GitRepository, installed: Client): Plan {
  const { format, files } = repository;
  requireGit(installed, REFETCH.since, REFETCH.steps);
  const legacy = inForce(format, 'partialClone')?.entry.value;
  const remotes = [...new Set([...format.promisors.keys(), ...(legacy ? [fromByteString(legacy)] : [])])];
  const { outcome = [], touches } = leaving(repository, withoutPromisors(repository));
  return {
    title: imperative('Fetch', 'every object and end the partial clone'),
    steps: [
      `Contact ${printable(maskPasswords(remotes.join(', ')))} and download all objects again: git fetch --refetch --no-filter. No ref moves.`,
      'Check that no object is absent: git rev-list --objects --all --missing=print',
      'Only then remove the promisor settings and the .promisor markers',
    ],
    procedure: {
      outcome: [...outcome, ...promisorMarkers(repository, files).map((file) => ({ file, content: null }))],
      touches,
      ...guardStep(repository, {
        rewrites: REWRITES,
        run: (change) => endPartialClone(change, repository, remotes),
      }),
    },
  };
}

/** No ref is written, so whoever commits or pushes meanwhile is not disturbed. */
async function endPartialClone(
  change: GitChange,
  repository: GitRepository,
  remotes: string[],
): Promise<void> {
  const { git, host } = change;
  await refuseFetchPrograms(git);
  const absent = await fetchEverything(change, remotes);
  if (absent)
    throw new Refusal(
      `The remote did not supply ${plural(absent, 'object')}, so this stays a partial clone. If the remote has dropped a branch, a ref, a reflog or FETCH_HEAD here may still name it.`,
    );
  await rewriteConfig(host, repository.root, withoutPromisors);
  // Until the config was written, someone else's fetch was still filtered.
  if (await countAbsent(git))
    throw new Refusal('Someone fetched meanwhile, and some of those objects are absent. Try again.');
  for (const file of promisorMarkers(repository, host.files)) {
    const read = host.files.read(file, 1024 * MARKER_LIMIT);
    if (read.status === 'ok')
      await host.write({ file, within: repository.commonDir, expected: read.bytes, content: null });
  }
}

async function refuseFetchPrograms(git: GitSession): Promise<void> {
  const listed = (await git.run(['config', '--list', '--show-scope', '--name-only', '-z'])).split('\0');
  const program = listed.find(
    (name, at) => FETCH_PROGRAMS.test(name) && /^(local|worktree)$/.test(listed[at - 1] ?? ''),
  );
  if (program) {
    throw new Refusal(
      `The repository sets ${printable(maskPasswords(program))}, which a fetch would run. Do it yourself if you trust that. ${REFETCH.steps}`,
    );
  }
}

/** Returns how many objects are still absent. */
async function fetchEverything({ git, host }: GitChange, remotes: string[]): Promise<number> {
  let absent = 0;
  // A remote's own refspecs may not cover every ref that is here; a bare clone has none at all.
  for (const everyRef of [false, true]) {
    for (const remote of remotes) {
      // Given no refspec, Git also moves the remote's HEAD, even in a dry run.
      const own = await git.query(['config', '--get-all', `remote.${remote}.fetch`]);
      const refspecs = everyRef ? ['+refs/*:refs/repo-format/*'] : (own?.match(/[^\n]+/g) ?? []);
      host.progress(`Fetching from ${printable(maskPasswords(remote))}`);
      await git.run(['fetch', ...REFETCH_OPTIONS, '--', remote, ...refspecs], { online: true });
    }
    host.progress('Looking for absent objects');
    absent = await countAbsent(git);
    if (!absent) break;
  }
  return absent;
}

async function countAbsent(git: GitSession): Promise<number> {
  return (await git.run(['rev-list', ...ABSENT_OPTIONS])).match(/^\?/gm)?.length ?? 0;
}
