import { isWithin } from '../../disk/paths';
import { AccessCheck, accessOf, isWorse, judgementOf } from '../../model/access';
import { Refusal, type RequestFix } from '../../model/change';
import { clientLabel, specOf, type Client } from '../../model/client';
import type { ControlDir } from '../../model/control-dir';
import { lowerFirst } from '../../model/text';
import { doesNothing, outcomeOf } from '../../systems/shared/sequence';
import type { Context, Plan, System } from '../../systems/system';
import { clientCatalogueFor } from '../clients/catalogue';

export function accessCheckOf(system: System, root: string, context: Context): AccessCheck {
  const inspection = system.inspect(root, context);
  if (!inspection) throw new Refusal(`There is no longer a ${system.title} control directory in ${root}.`);
  return new AccessCheck(inspection, clientCatalogueFor(system).lines);
}

const partsOf = (plan: Plan): Plan[] => plan.parts ?? [plan];

/** Losing nothing counts for more than any number of steps. */
function costOf(plan: Plan): number {
  return 1000 * (plan.risks?.length ?? 0) + (plan.caution ? 100 : 0) + partsOf(plan).length;
}

/** The least change that lets a client in. Throws a Refusal that says why there is none, and which release would do. */
export function planAllow(system: System, dir: ControlDir, client: Client, context: Context): Plan {
  const label = clientLabel(client);
  const check = accessCheckOf(system, dir.root, context);
  const fault = check.inspection.findings.find(({ blocks }) => blocks);
  if (fault) throw new Refusal(`Fix ${fault.file} first. ${fault.message}`);
  const barriers = check.barriers(client).filter(({ access }) => access !== 'read-write');
  const { access, reasons, caveats = [] } = judgementOf(check.barriers(client));
  if (!barriers.length)
    return {
      title: `${label} already opens ${dir.root}${caveats.length ? `, but ${caveats.join(', and ')}` : ''}`,
    };

  // What may be in the way goes too if it can, so that the outcome is certain. No change ends a doubt about the client itself.
  const suspected = barriers.filter((barrier) => barrier.access !== 'unknown' || barrier.feature);
  const certain = suspected.filter((barrier) => barrier.access !== 'unknown');
  const refusals: string[] = [];
  for (const obstacles of certain.length < suspected.length ? [suspected, certain] : [certain]) {
    if (!obstacles.length) continue;
    const [best] = system
      .waysPast(dir, obstacles, context)
      .flatMap((way) => {
        try {
          const plan = way();
          if (doesNothing(plan)) return [];
          const then = accessCheckOf(system, dir.root, {
            ...context,
            files: context.files.assuming(outcomeOf(plan)),
          });
          const left = accessOf([
            ...then.barriers(client),
            ...then.inspection.findings.flatMap(({ blocks }) => blocks ?? []),
          ]);
          const keepsInstalled = !isWorse(then.access(context.clients[0]), check.access(context.clients[0]));
          const gone = !then
            .barriers(client)
            .some(({ access, feature }) => feature && access !== 'read-write');
          const opens = left === 'read-write' || (left === 'unknown' && (gone || obstacles === certain));
          return opens && keepsInstalled ? plan : [];
        } catch (error) {
          if (!(error instanceof Refusal)) throw error;
          refusals.push(error.message);
          return [];
        }
      })
      .sort((a, b) => costOf(a) - costOf(b));
    if (!best) continue;
    const steps = partsOf(best).flatMap(({ title, steps: own = [] }) => [
      title,
      ...own.map((step) => `  ${step}`),
    ]);
    return { ...best, title: `Allow ${label}`, steps, parts: partsOf(best) };
  }
  // An obstacle in a master, a base or a shared store has its own ways out.
  const elsewhere = barriers.find(
    ({ feature, fixes, report }) => !feature && fixes?.length && report,
  )?.report;
  if (elsewhere) throw new Refusal(`${label} is held back in ${dir.root}. ${elsewhere.message}`);
  const outside = certain.find(({ file }) => !isWithin(file, dir.root));
  if (outside && (system.namedFormats || !refusals.length))
    throw new Refusal(
      `${label} is held back in ${dir.root}: ${reasons.join('; ')}. That is set in ${outside.file}, so try allow in the directory that it belongs to. ${check.releaseAdvice(client)}`.trim(),
    );
  const state =
    access === 'unknown'
      ? `Whether ${label} opens ${dir.root} is not known`
      : `No change lets ${label} into ${dir.root}`;
  const why =
    system.namedFormats && new Set(refusals).size > 1
      ? 'It cannot be converted to any format that this client opens.'
      : refusals[0];
  throw new Refusal(
    [`${state}: ${reasons.join('; ')}.`, why, check.releaseAdvice(client)].filter(Boolean).join(' '),
  );
}

export function allowFix(client: Client, plan: Plan): RequestFix {
  const what = partsOf(plan).map(({ title }) => lowerFirst(title));
  return { title: `${plan.title}: ${what.join('; ')}…`, request: { kind: 'allow', client: specOf(client) } };
}

/** Puts Allow first among the fixes of each lock-out that it can end. */
export function offerAllow(system: System, dir: ControlDir, context: Context): void {
  const lockouts = dir.findings.filter(({ client, code }) => client && code !== 'target-limited');
  for (const client of new Set(lockouts.flatMap((finding) => finding.client ?? []))) {
    let plan: Plan;
    try {
      plan = planAllow(system, dir, client, context);
    } catch {
      continue;
    }
    if (doesNothing(plan)) continue;
    const fix = allowFix(client, plan);
    for (const finding of lockouts)
      if (finding.client === client) finding.fixes = [fix, ...(finding.fixes ?? [])];
  }
}
