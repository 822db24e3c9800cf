import { bestEffort } from '../disk/errors';
import { Refusal, type RequestFix } from '../model/change';
import { clientSpec, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { isAboutInstalledTool, otherClient, type Finding } from '../model/finding';
import { asClause, joinTexts, msg } from '../model/message';
import { doesNothing } from '../systems/shared/sequence';
import type { Context, System } from '../systems/system';
import { planAllowWithNested } from './allow';
import { listParts } from './allow-search';

/** A fix, or the refusal that says why there is none. With neither, there is nothing to change. */
export interface Advice {
  fix?: RequestFix;
  refusal?: Refusal;
}

/** What to do next for a client, wherever that is shown. It comes from the plan that `allow` would carry out. */
export function advise(system: System, dir: ControlDir, client: Client, context: Context): Advice {
  try {
    const plan = planAllowWithNested(system, dir, client, context);
    if (doesNothing(plan)) return {};
    const steps = listParts(plan).map(({ title }) => asClause(title));
    const title = msg`${plan.title}: ${joinTexts(steps, '; ')}`;
    return { fix: { title, asksFirst: true, request: { kind: 'allow', client: clientSpec(client) } } };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error };
    throw error;
  }
}

/** A target or a tool of the project cannot open the directory. A tool that is merely installed is no problem. */
export const isLockout = (finding: Finding): boolean =>
  otherClient(finding) !== undefined &&
  finding.limit?.access !== 'read-write' &&
  !isAboutInstalledTool(finding);

/** Puts Allow first among the fixes of each lock-out that it can end. */
export function offerAllow(system: System, dir: ControlDir, context: Context): void {
  const lockouts = dir.findings.filter(isLockout);
  for (const client of new Set(lockouts.flatMap((finding) => otherClient(finding) ?? []))) {
    // A failure to plan must not hide the finding.
    const fix = bestEffort(() => advise(system, dir, client, context))?.fix;
    if (!fix) continue;
    for (const finding of lockouts)
      if (finding.holdsFor === client) finding.fixes = [fix, ...(finding.fixes ?? [])];
  }
}
