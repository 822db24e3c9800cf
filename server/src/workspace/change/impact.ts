import { clientLabel, type Origin } from '../../model/client';
import type { ControlDir } from '../../model/control-dir';
import { isWorse } from '../../model/judge';
import type { Plan } from '../../systems/system';
import type { Entry, Workspace } from '../workspace';

const MAX_NAMED = 5;

export interface Lockout {
  origin: Origin;
  message: string;
}

function lockoutsBetween(before: ControlDir, after: ControlDir | undefined): Lockout[] {
  return (after?.verdicts ?? []).flatMap((verdict, index) => {
    const was = before.verdicts[index];
    if (!was || verdict.access === 'unknown' || !isWorse(verdict.access, was.access)) return [];
    const who = `${clientLabel({ name: verdict.client, version: verdict.version })} (${verdict.origin})`;
    const loss = verdict.access === 'none' ? 'open' : 'write to';
    return {
      origin: verdict.origin,
      message: `${who} will no longer ${loss} ${before.root}: ${verdict.reasons.join('; ')}.`,
    };
  });
}

function shortened(lines: string[]): string[] {
  return lines.length > MAX_NAMED
    ? [...lines.slice(0, MAX_NAMED), `The same holds for ${lines.length - MAX_NAMED} more.`]
    : lines;
}

/** Judges the workspace as a plan would leave it, to name who loses by it. */
export function previewImpact(
  workspace: Workspace,
  entry: Entry,
  plan: Plan,
): { lockouts: Lockout[]; sideEffects: string[] } {
  const outcome = [...(plan.edits ?? []), ...(plan.procedure?.outcome ?? [])];
  if (!outcome.length) return { lockouts: [], sideEffects: [] };
  const overlay = new Map<string, Buffer | null>([
    ...workspace.unsaved,
    ...outcome.map(({ file, content }) => [file, content] as const),
  ]);
  const after = workspace.examine(entry, overlay);
  const lockouts = lockoutsBetween(entry.dir, after);

  const lostAccess: string[] = [];
  const lostInterchange: string[] = [];
  const transfer = plan.procedure && entry.system.transfer;

  for (const other of workspace.entries()) {
    if (other.system !== entry.system || other.root === entry.root) continue;
    // Only a conversion can reach a directory that shares no file with this one.
    if (!transfer && !other.dir.components.some(({ file }) => overlay.has(file))) continue;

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
  return { lockouts, sideEffects: [...shortened(lostAccess), ...shortened(lostInterchange)] };
}
