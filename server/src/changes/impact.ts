import type { Overlay } from '../disk/read';
import type { Warning } from '../model/change';
import { clientLabel, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import type { Access } from '../model/finding';
import { asPath, joinTexts, msg } from '../model/message';
import {
  findCounterpart,
  isRequired,
  isWorse,
  ROLE_POLICY,
  verdictLabel,
  withRole,
  type Outcome,
  type Verdict,
} from '../model/verdict';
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
      (!affectsTransfer &&
        otherAfter.verdicts.filter(isRequired).every(({ access }) => access === 'read-write'))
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

/** A warning for each client whose access decides whether the directory is in order, and that would lose some. */
function findLockouts(before: ControlDir, after: ControlDir): Warning[] {
  const lockouts: Warning[] = [];
  for (const verdict of after.verdicts.filter(isRequired)) {
    const was = findCounterpart(before, verdict);
    if (!was) continue;
    const { access, role, reasons } = verdict;
    const warn = (loss: string, consent: Warning['consent']): void => {
      const text = msg`${verdictLabel(verdict)} ${loss} ${asPath(before.root)}: ${joinTexts(reasons, '; ')}.`;
      lockouts.push({ text, consent, topic: 'lockout' });
    };
    const consent = ROLE_POLICY[role].consentToLockOut;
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
        text: msg`Revisions will no longer move from ${asPath(from[0].root)} to ${asPath(to[0].root)}.`,
        consent: 'if-present',
        topic: 'lockout',
      });
  }
  return lost;
}

/** The project's tools and the known clients that can open the directory now, and could not afterwards. */
function describeLosses(before: ControlDir, after: ControlDir): Warning[] {
  const losses = after.verdicts.flatMap((verdict): { name: string; consent: Warning['consent'] }[] => {
    const was = findCounterpart(before, verdict);
    const name = nameLoss(verdict, was, after);
    // Nobody need be asked for the sake of a release that has been superseded.
    const isCurrent = verdict.role !== 'known' || (verdict.access === 'none' && was?.access !== 'none');
    return name ? [{ name, consent: isCurrent ? ROLE_POLICY[verdict.role].consentToLockOut : 'never' }] : [];
  });
  if (!losses.length) return [];
  const text = `Afterwards, these cannot open it: ${losses.map(({ name }) => name).join(', ')}.`;
  const consent = losses.find((loss) => loss.consent !== 'never')?.consent ?? 'never';
  return [{ text, consent, topic: 'lost-access' }];
}

function nameLoss(now: Verdict, was: Verdict | undefined, after: ControlDir): string | undefined {
  if (now.role === 'known') {
    const wasBlocked = (release: Client): boolean =>
      was?.role === 'known' && was.blockedReleases.includes(release);
    return now.blockedReleases.every(wasBlocked) ? undefined : now.lockedOut;
  }
  if (expectedAccess(now) !== 'none' || (was && expectedAccess(was) === 'none')) return undefined;
  const label = clientLabel(now.client);
  if (now.role === 'detected') return now.dependencyOnly ? undefined : `this project’s ${label}`;
  const isNamed = withRole(after, 'detected').some(
    (tool) => tool.client === now.client && !tool.dependencyOnly,
  );
  return now.role === 'program' && !isNamed ? `your installed ${label}` : undefined;
}

/** A feature that the user's own defaults brought will be back in the next clone. */
function describeReturn(before: ControlDir, after: ControlDir): Warning[] {
  return before.findings
    .filter(({ setting }) => setting && !after.findings.some((other) => other.setting === setting))
    .map(({ message }) => ({ text: message, consent: 'never' }));
}

function describeGains(before: ControlDir, after: ControlDir): Warning[] {
  const names: string[] = [];
  for (const was of withRole(before, 'known')) {
    const now = findCounterpart(after, was);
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
