import { isWorse } from '../compat/access';
import { clientLabel, verdictLabel, type Origin } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { outcomeOf } from '../systems/shared/sequence';
import type { Plan } from '../systems/system';
import type { Entry, Workspace } from '../workspace/workspace';

const MAX_NAMED = 5;

export interface Lockout {
  origin: Origin;
  message: string;
}

export interface Impact {
  lockouts: Lockout[];
  /** Sentences on other directories that would suffer. */
  sideEffects: string[];
  /** A sentence on the known clients and detected tools that lose access. */
  losses?: string;
  /** The newest release of a known client is among them, or a detected tool. */
  costly?: boolean;
  /** A sentence on who gains access. */
  gains?: string;
  /** It adds an error, if only on a part that another directory uses, such as an idle colocated branch. */
  addsError?: boolean;
}

export const NO_IMPACT: Impact = { lockouts: [], sideEffects: [] };

/** Who is locked out of `then` and not of `now`: known clients by their releases, and the project's tools. */
function shutOut(now: ControlDir, then: ControlDir): { names: string[]; costly: boolean } {
  const known = then.knownClients.flatMap((client, index) => {
    const was = now.knownClients[index];
    const newly = client.closed.filter((step) => !was?.closed.includes(step));
    return client.lockedOut && newly.length
      ? { name: client.lockedOut, costly: client.access === 'none' && was?.access !== 'none' }
      : [];
  });
  const tools = then.detected.flatMap(({ client, access, weak }, index) =>
    access === 'none' && !weak && now.detected[index]?.access !== 'none'
      ? `this project’s ${clientLabel(client)}`
      : [],
  );
  return {
    names: [...tools, ...known.map(({ name }) => name)],
    costly: tools.length > 0 || known.some(({ costly }) => costly),
  };
}

/** The known clients that are locked out of `now`, and less so of `then`. */
function letIn(now: ControlDir, then: ControlDir): string[] {
  return now.knownClients.flatMap(({ line, access, lockedOut, closed }, index) => {
    const left = then.knownClients[index];
    if (!lockedOut || !left || left.closed.length >= closed.length) return [];
    // Only a preview of the next release gets in.
    if (left.access === 'none' && left.since) return `${line.title} ${left.since}`;
    const who = access === 'none' && left.access !== 'none' ? line.title : `older ${line.title} releases`;
    return left.lockedOut && left.since ? `${who} (back to ${left.since})` : who;
  });
}

function accessChanges(before: ControlDir, after: ControlDir): Pick<Impact, 'losses' | 'costly' | 'gains'> {
  const { names, costly } = shutOut(before, after);
  const gained = letIn(before, after);
  return {
    losses: names.length ? `Shuts out ${names.join(', ')}.` : undefined,
    costly,
    gains: gained.length ? `Lets in ${gained.join(', ')}.` : undefined,
  };
}

function lockoutsBetween(before: ControlDir, after: ControlDir | undefined): Lockout[] {
  return (after?.verdicts ?? []).flatMap((verdict, index) => {
    const was = before.verdicts[index];
    if (!was || verdict.access === 'unknown' || !isWorse(verdict.access, was.access)) return [];
    const loss = verdict.access === 'none' ? 'open' : 'write to';
    return {
      origin: verdict.origin,
      message: `${verdictLabel(verdict)} will no longer ${loss} ${before.root}: ${verdict.reasons.join('; ')}.`,
    };
  });
}

const countErrors = ({ findings }: ControlDir): number =>
  findings.filter(({ severity }) => severity === 'error').length;

function shortened(lines: string[]): string[] {
  return lines.length > MAX_NAMED
    ? [...lines.slice(0, MAX_NAMED), `The same holds for ${lines.length - MAX_NAMED} more.`]
    : lines;
}

/** Judges the workspace as a plan would leave it, to name who loses by it. */
export function previewImpact(workspace: Workspace, entry: Entry, plan: Plan): Impact {
  const outcome = outcomeOf(plan);
  if (!outcome.size) return NO_IMPACT;
  const overlay = new Map([...workspace.unsaved, ...outcome]);
  const after = workspace.examine(entry, overlay);
  const lockouts = lockoutsBetween(entry.dir, after);

  const lostAccess: string[] = [];
  const lostInterchange: string[] = [];
  const transfer = plan.procedure && entry.system.transfer;
  // These two can reach a directory that shares no component with this one, such as a bound branch.
  const reachesFar = Boolean(transfer) || lockouts.length > 0;

  for (const other of workspace.entries()) {
    if (other.system !== entry.system || other.root === entry.root) continue;
    if (!reachesFar && !other.dir.components.some(({ file }) => overlay.has(file))) continue;

    const otherAfter = workspace.examine(other, overlay);
    const losses = lockoutsBetween(other.dir, otherAfter);
    if (lockouts.length) lostAccess.push(...losses.map(({ message }) => message));
    else lockouts.push(...losses);
    if (!transfer || !after || !otherAfter) continue;
    const [now, then] = [workspace.context(entry), workspace.context(entry, overlay)];
    const directions = [
      [entry.dir, other.dir, after, otherAfter],
      [other.dir, entry.dir, otherAfter, after],
    ] as const;
    for (const [from, to, fromAfter, toAfter] of directions) {
      if (transfer(from, to, now).possible && transfer(fromAfter, toAfter, then).possible === false) {
        lostInterchange.push(`Revisions will no longer move from ${from.root} to ${to.root}.`);
      }
    }
  }
  return {
    lockouts,
    sideEffects: [...shortened(lostAccess), ...shortened(lostInterchange)],
    ...(after && accessChanges(entry.dir, after)),
    addsError: after && countErrors(after) > countErrors(entry.dir),
  };
}
