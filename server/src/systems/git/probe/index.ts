import { nameIn } from '../../../disk/paths';
import type { Runner, RunResult } from '../../../disk/run';
import { clientLabel, type Client } from '../../../model/client';
import type { ControlDir } from '../../../model/control-dir';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained } from '../../../model/message';
import { notProbed, type Probe } from '../../../model/probe';
import { quote } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { extractComplaint } from '../../shared/complaint';
import { clientRefuses } from '../../shared/probe';
import type { Context } from '../../system';
import { openRepositoryAt } from '../catalogue/open';
import { userConfigFiles } from '../client/ask';
import { submodulesThatStatusOpens } from '../judge/submodules';
import type { GitRepository } from '../read/repository';
import { findBadSetting, findSettingsReadLate, reportLogFailure } from './bad-setting';
import { findBrokenRefs, findDamagedTip } from './broken-refs';
import { withCacheCheck } from './damaged-caches';
import { runEverydayCommands } from './everyday-commands';
import { findNestedFilterProblems } from './nested-filters';
import { findRefusedBare, findUntrustedOwner } from './safety-checks';
import { readOnlyGit, refusesOwner, type RunGit } from './session';

const OPTIONAL_LOCKS_SINCE = '2.15';
/** GIT_NO_LAZY_FETCH came with 2.45, and with these fixes to older lines. */
const NO_LAZY_FETCH_SINCE = ['2.39.4', '2.40.2', '2.41.1', '2.42.2', '2.43.4', '2.44.1'];
const MAX_SUBMODULES = 20;

const OBJECT_IS_ABSENT = /lazy fetch|promisor|bad tree object|unable to read|could not (fetch|read)/i;

export function probe(dir: ControlDir, runner: Runner, context: Context): Promise<Probe> {
  const git = readOnlyGit(runner, dir.root);
  return withCacheCheck(dir.root, context, git, (checked) => probeWith(checked, dir, runner, context));
}

async function probeWith(
  git: RunGit,
  dir: ControlDir,
  runner: Runner,
  { files, clients: [client] }: Context,
): Promise<Probe> {
  const repository = openRepositoryAt(dir.root, files);
  const obstacle = findObstacle(repository, client);
  if (obstacle) return notProbed(obstacle);

  const [{ failure, logFailure }, brokenRefs] = await Promise.all([
    runEverydayCommands(repository, git, runner, client),
    repository ? findBrokenRefs(repository, git) : [],
  ]);
  if (!failure) {
    if (!repository) return { probed: true, findings: [] };
    const findings = [
      ...(await probeSubmodules(repository, runner, client)),
      ...brokenRefs,
      ...(logFailure && !isCausedByUs(repository, logFailure)
        ? [reportLogFailure(repository, logFailure, client)]
        : []),
      ...findSettingsReadLate(repository),
      ...findNestedFilterProblems(repository, client),
    ];
    return { probed: true, findings };
  }
  if (repository && isCausedByUs(repository, failure)) return notProbed('Git would have to fetch objects');

  const exact =
    findUntrustedOwner(dir, failure) ??
    (await findRefusedBare(dir, failure, runner)) ??
    (repository &&
      (findBadSetting(repository, failure, client) ??
        (await findDamagedTip(repository, failure, git, brokenRefs))));
  const finding =
    exact ??
    clientRefuses(
      dir,
      client,
      extractComplaint(failure),
      'If that does not name the cause, run "git fsck" there.',
    );
  return { probed: true, findings: [finding], dependsOn: userConfigFiles() };
}

const isPartialClone = ({ promisors, format }: GitRepository): boolean =>
  promisors.size > 0 || format.keys.has('partialClone');

/** Why this Git cannot be kept from writing or fetching here. */
function findObstacle(repository: GitRepository | undefined, client: Client): string | undefined {
  const { version } = client;
  if (!atLeast(version, OPTIONAL_LOCKS_SINCE))
    return `${clientLabel(client)} cannot look without taking a lock`;
  const line = version.split('.', 2).join('.');
  const since = NO_LAZY_FETCH_SINCE.find((release) => release.startsWith(`${line}.`)) ?? '2.45';
  if (repository && isPartialClone(repository) && !atLeast(version, since))
    return `${clientLabel(client)} might try to fetch in a partial clone`;
  return undefined;
}

function isCausedByUs(repository: GitRepository, { stderr }: RunResult): boolean {
  return isPartialClone(repository) && OBJECT_IS_ABSENT.test(stderr) && !/is (empty|corrupt)/.test(stderr);
}

/** `git status` runs itself in each submodule, and fails if one of those runs does. */
async function probeSubmodules(outer: GitRepository, runner: Runner, client: Client): Promise<Finding[]> {
  const { files } = outer;
  for (const root of submodulesThatStatusOpens(outer).slice(0, MAX_SUBMODULES)) {
    const inner = openRepositoryAt(root, files);
    if (!inner || findObstacle(inner, client)) continue;
    // Git names a submodule's git directory outright, and so does not check who owns it.
    const { failure } = await runEverydayCommands(inner, readOnlyGit(runner, root), runner, client);
    if (!failure || isCausedByUs(inner, failure) || refusesOwner(failure)) continue;
    const name = quote(nameIn(outer.root, root));
    const message = explained(
      `"git status" fails here, because ${clientLabel(client)} cannot open the submodule ${name}`,
      `It says: ${extractComplaint(failure)}.`,
    );
    const finding = createFinding('client-refuses', { file: outer.config.file }, message, {
      limit: lockout(`cannot open the submodule ${name}`),
    });
    return [{ ...finding, nestedRoot: root }];
  }
  return [];
}
