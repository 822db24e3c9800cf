import { isWithin } from '../disk/paths';
import { Refusal, type RequestFix } from '../model/change';
import { clientLabel, specOf, type Barrier, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { lowerFirst } from '../model/text';
import { doesNothing, outcomeOf } from '../systems/shared/sequence';
import type { Context, Plan, System } from '../systems/system';
import { AccessCheck, accessOf, isWorse, judgementOf } from './access';
import { clientCatalogueFor } from './catalogue';

export function accessCheckOf(system: System, root: string, context: Context): AccessCheck {
  const inspection = system.inspect(root, context);
  if (!inspection) throw new Refusal(`There is no longer a ${system.title} control directory in ${root}.`);
  return new AccessCheck(inspection, clientCatalogueFor(system).lines);
}

export const partsOf = (plan: Plan): Plan[] => plan.parts ?? [plan];

/** The lines that show a plan as one part of a larger one. */
export function describeParts(plan: Plan): string[] {
  return partsOf(plan).flatMap(({ title, steps = [] }) => [title, ...steps.map((step) => `  ${step}`)]);
}

/** One client's way into one directory. */
interface Search {
  system: System;
  dir: ControlDir;
  client: Client;
  context: Context;
  check: AccessCheck;
  /** Why plans could not be made, the most telling first. */
  refusals: string[];
  /** What stopped the client after a plan that could be made. */
  remaining?: Barrier[];
}

/** The least change that lets a client in. Throws a Refusal that says why there is none, and which release would do. */
export function planAllow(system: System, dir: ControlDir, client: Client, context: Context): Plan {
  const label = clientLabel(client);
  const check = accessCheckOf(system, dir.root, context);
  const fault = check.inspection.findings.find(({ blocks }) => blocks);
  if (fault) throw new Refusal(`Fix ${fault.file} first. ${fault.message}`);
  const barriers = obstaclesFor(check, client);
  if (!barriers.length) {
    const { caveats } = judgementOf(check.barriers(client));
    return { title: `${label} already opens ${dir.root}${caveats ? `, but ${caveats.join(', and ')}` : ''}` };
  }

  // What may be in the way goes too if it can, so that the outcome is certain. No change ends a doubt about the client itself.
  const isCertain = (barrier: Barrier): boolean => barrier.access !== 'unknown';
  const isSuspected = (barrier: Barrier): boolean => isCertain(barrier) || barrier.feature !== undefined;
  const search: Search = { system, dir, client, context, check, refusals: [] };
  const best = findPlan(search, isSuspected) ?? findPlan(search, isCertain);
  if (!best) throw explainFailure(search);
  return { ...best, title: `Allow ${label}`, steps: describeParts(best), parts: partsOf(best) };
}

function obstaclesFor(check: AccessCheck, client: Client): Barrier[] {
  return check.barriers(client).filter(({ access }) => access !== 'read-write');
}

/** The cheapest plan after which no barrier that `mustGo` is left. Removing one feature can bring out another, which then has to go too. */
function findPlan(search: Search, mustGo: (barrier: Barrier) => boolean): Plan | undefined {
  const obstacles = obstaclesFor(search.check, search.client).filter(mustGo);
  for (let count = 0; obstacles.length > count;) {
    count = obstacles.length;
    const attempts = tryPlans(search, [...obstacles]);
    const working = attempts.filter(({ left }) => !left.some(mustGo)).map(({ plan }) => plan);
    if (working.length) return working.reduce((best, plan) => (costOf(plan) < costOf(best) ? plan : best));
    const left = attempts[0]?.left.filter(mustGo);
    if (!left) break;
    const isNew = ({ feature }: Barrier): boolean =>
      !!feature && !obstacles.some((other) => other.feature === feature);
    // A conversion is tried for every format, and what one of them leaves says nothing.
    if (!search.system.namedFormats) search.remaining = left;
    obstacles.push(...left.filter(isNew));
  }
  return undefined;
}

/** Each plan that can be made and keeps the directory sound, with what would still stop the client after it. */
function tryPlans(search: Search, obstacles: Barrier[]): { plan: Plan; left: Barrier[] }[] {
  const { system, dir, client, context, check } = search;
  const [installed] = context.clients;
  const attempts: { plan: Plan; left: Barrier[] }[] = [];
  const refusals: string[] = [];
  for (const makePlan of system.waysPast(dir, obstacles, context)) {
    try {
      const plan = makePlan();
      if (doesNothing(plan)) continue;
      const after = accessCheckOf(system, dir.root, {
        ...context,
        files: context.files.assuming(outcomeOf(plan)),
      });
      const faults = after.inspection.findings.flatMap(({ blocks }) => blocks ?? []);
      if (isWorse(accessOf(faults), 'unknown') || isWorse(after.access(installed), check.access(installed)))
        continue;
      attempts.push({ plan, left: obstaclesFor(after, client) });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusals.push(error.message);
    }
  }
  search.refusals.unshift(...refusals);
  return attempts;
}

/** Losing nothing counts for more than any number of steps. */
function costOf(plan: Plan): number {
  return 1000 * (plan.risks?.length ?? 0) + (plan.caution ? 100 : 0) + partsOf(plan).length;
}

function explainFailure({ system, dir, client, check, refusals, remaining }: Search): Refusal {
  const label = clientLabel(client);
  const barriers = obstaclesFor(check, client);
  const { access, reasons } = judgementOf(remaining ?? barriers);
  // An obstacle in a master, a base or a shared store has its own ways out.
  const elsewhere = barriers.find(
    ({ feature, fixes, report }) => !feature && fixes?.length && report,
  )?.report;
  if (elsewhere) return new Refusal(`${label} is held back in ${dir.root}. ${elsewhere.message}`);
  // The advice is about the directory as it is, which is not what stands in the way once the rest has gone.
  const advice = remaining?.some(({ feature }) => !barriers.some((other) => other.feature === feature))
    ? ''
    : check.releaseAdvice(client);
  const outside = barriers.find(({ file, access }) => access !== 'unknown' && !isWithin(file, dir.root));
  if (outside && (system.namedFormats || !refusals.length))
    return new Refusal(
      `${label} is held back in ${dir.root}: ${reasons.join('; ')}. That is set in ${outside.file}, so try allow in the directory that it belongs to. ${advice}`.trim(),
    );
  const state =
    access === 'unknown'
      ? `Whether ${label} opens ${dir.root} is not known`
      : `No change lets ${label} into ${dir.root}`;
  const why =
    system.namedFormats && new Set(refusals).size > 1
      ? 'It cannot be converted to any format that this client opens.'
      : refusals[0];
  return new Refusal([`${state}: ${reasons.join('; ')}.`, why, advice].filter(Boolean).join(' '));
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
