import type { Overlay } from '../disk/read';
import type { Warning } from '../model/change';
import { clientLabel } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import type { Access } from '../model/finding';
import { isWorse, verdictLabel, type Outcome } from '../model/verdict';
import { predictFiles } from '../systems/shared/sequence';
import type { Plan } from '../systems/system';
import type { Repository, Workspace } from '../workspace/workspace';
import { findNeighbours } from './neighbours';

const MAX_NAMED = 5;

/** Judges every directory that a plan reaches as the plan would leave it, and names who gains and who loses by it. */
export async function previewImpact(
  workspace: Workspace,
  repository: Repository,
  plan: Plan,
): Promise<Warning[]> {
  const predicted = predictFiles(plan);
  if (!predicted.size) return [];
  const overlay = new Map([...workspace.unsaved, ...predicted]);
  const before = repository.dir;
  const after = workspace.examine(repository, overlay);
  if (!after) return [];

  const affectsTransfer = plan.procedure !== undefined && repository.system.transfer !== undefined;
  const elsewhere: Warning[] = [];
  const lostInterchange: Warning[] = [];
  const around = workspace.detached();
  for (const other of await findNeighbours(workspace, repository, predicted.keys())) {
    const otherAfter = around.examine(other, overlay);
    if (
      !otherAfter ||
      (!affectsTransfer && otherAfter.verdicts.every(({ access }) => access === 'read-write'))
    )
      continue;
    const otherBefore = around.examine(other, workspace.unsaved);
    if (!otherBefore) continue;
    elsewhere.push(...findLockouts(otherBefore, otherAfter));
    if (affectsTransfer)
      lostInterchange.push(
        ...findLostInterchange(workspace, repository, overlay, [before, after], [otherBefore, otherAfter]),
      );
  }
  const losses = describeLosses(before, after);
  return [
    // Beside a loss, a gain is only a side effect, and would read as the point of the change.
    ...(losses.length ? losses : describeGains(before, after)),
    ...describeReturn(before, after),
    ...findLockouts(before, after),
    ...shorten(elsewhere),
    ...shorten(lostInterchange),
  ];
}

/** A release that is newer than the catalogue is expected to fail where the newest known one does. */
export function expectedAccess({ access, limits }: Outcome): Access {
  return limits.some(({ failedInNewestKnown }) => failedInNewestKnown) ? 'none' : access;
}

/** Whoever asks for a required flag means to lock the installed client out. A team's target is another matter. */
function findLockouts(before: ControlDir, after: ControlDir): Warning[] {
  const lockouts: Warning[] = [];
  for (const [index, verdict] of after.verdicts.entries()) {
    const was = before.verdicts[index];
    if (!was) continue;
    const { access, role, reasons } = verdict;
    const warn = (loss: string, consent: Warning['consent']): void => {
      const text = `${verdictLabel(verdict)} ${loss} ${before.root}: ${reasons.join('; ')}.`;
      lockouts.push({ text, consent, topic: 'lockout' });
    };
    const consent = role === 'target' ? 'always' : 'unless-named';
    if (access !== 'unknown') {
      if (isWorse(access, was.access))
        warn(`will no longer ${access === 'none' ? 'open' : 'write to'}`, consent);
    } else if (expectedAccess(verdict) === 'none') {
      if (expectedAccess(was) !== 'none') warn('will probably no longer open', consent);
    } else if (role === 'target' && isWorse(access, was.access)) {
      warn('may no longer open', 'if-present');
    }
  }
  return lockouts;
}

type BeforeAndAfter = [before: ControlDir, after: ControlDir];

function findLostInterchange(
  workspace: Workspace,
  repository: Repository,
  overlay: Overlay,
  ours: BeforeAndAfter,
  theirs: BeforeAndAfter,
): Warning[] {
  const { system } = repository;
  const lost: Warning[] = [];
  for (const [from, to] of [
    [ours, theirs],
    [theirs, ours],
  ] as const) {
    const now = system.transfer?.(from[0], to[0], workspace.context(repository));
    const afterwards = system.transfer?.(from[1], to[1], workspace.context(repository, overlay));
    if (now?.possible && afterwards?.possible === false)
      lost.push({
        text: `Revisions will no longer move from ${from[0].root} to ${to[0].root}.`,
        consent: 'if-present',
        topic: 'lockout',
      });
  }
  return lost;
}

/** The project's tools and the known clients that can open the directory now, and could not afterwards. */
function describeLosses(before: ControlDir, after: ControlDir): Warning[] {
  const names: string[] = [];
  let blocksCurrentRelease = false;
  const isOut = (outcome?: Outcome): boolean => outcome !== undefined && expectedAccess(outcome) === 'none';
  for (const [index, verdict] of after.detected.entries()) {
    const { client, dependencyOnly } = verdict;
    if (!isOut(verdict) || dependencyOnly || isOut(before.detected[index])) continue;
    names.push(`this project’s ${clientLabel(client)}`);
    blocksCurrentRelease = true;
  }
  for (const [index, verdict] of after.installedTools.entries()) {
    const { client } = verdict;
    const isNamed = after.detected.some((tool) => tool.client === client && !tool.dependencyOnly);
    if (!isOut(verdict) || isNamed || isOut(before.installedTools[index])) continue;
    names.push(`your installed ${clientLabel(client)}`);
    blocksCurrentRelease = true;
  }
  for (const [index, { access, lockedOut, blockedReleases }] of after.knownClients.entries()) {
    const was = before.knownClients[index];
    if (!lockedOut || blockedReleases.every((release) => was?.blockedReleases.includes(release))) continue;
    names.push(lockedOut);
    blocksCurrentRelease ||= access === 'none' && was?.access !== 'none';
  }
  if (!names.length) return [];
  const consent = blocksCurrentRelease ? 'if-present' : 'never';
  return [{ text: `Afterwards, these cannot open it: ${names.join(', ')}.`, consent, topic: 'lost-access' }];
}

/** A feature that the user's own defaults brought will be back in the next clone. */
function describeReturn(before: ControlDir, after: ControlDir): Warning[] {
  return before.findings
    .filter(
      ({ code, message }) =>
        code === 'user-default' && !after.findings.some((other) => other.message === message),
    )
    .map(({ message }) => ({ text: message, consent: 'never' }));
}

function describeGains(before: ControlDir, after: ControlDir): Warning[] {
  const names: string[] = [];
  for (const [index, was] of before.knownClients.entries()) {
    const now = after.knownClients[index];
    if (!was.lockedOut || !now || now.blockedReleases.length >= was.blockedReleases.length) continue;
    const { title } = was.product;
    if (now.access === 'none' && now.since) {
      // Only a preview of the next release gets in.
      names.push(`${title} ${now.since}`);
      continue;
    }
    const who = was.access === 'none' && now.access !== 'none' ? title : `older ${title} releases`;
    names.push(now.lockedOut && now.since ? `${who} (back to ${now.since})` : who);
  }
  return names.length
    ? [{ text: `Lets in ${names.join(', ')}.`, consent: 'never', topic: 'gained-access' }]
    : [];
}

/** Those that need the most consent come first, so that leaving out the rest does not change whether to ask. */
function shorten(warnings: Warning[]): Warning[] {
  const rank = ({ consent }: Warning): number => ['always', 'unless-named', 'if-present'].indexOf(consent);
  const sorted = warnings.toSorted((a, b) => rank(a) - rank(b));
  if (sorted.length <= MAX_NAMED) return sorted;
  const text = `The same holds for ${sorted.length - MAX_NAMED} more.`;
  return [...sorted.slice(0, MAX_NAMED), { text, consent: 'if-present', topic: 'lockout' }];
}
