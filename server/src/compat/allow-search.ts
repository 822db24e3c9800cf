import { isWithin } from '../disk/paths';
import { Refusal, type Warning } from '../model/change';
import { clientLabel, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { collectLimits, isFault, type LimitingFinding } from '../model/finding';
import { asPath, asSubstep, distinctTexts, imperative, joinTexts, msg, type Text } from '../model/message';
import { isWorse, summarizeLimits, worstAccess } from '../model/verdict';
import { requireChanges } from '../systems';
import { doesNothing, predictFiles } from '../systems/shared/sequence';
import type { Context, Plan, System } from '../systems/system';
import { AccessCheck } from './access';
import { clientCatalogueFor } from './catalogue';

export function checkAccess(system: System, root: string, context: Context): AccessCheck {
  const inspection = system.inspect(root, context);
  if (!inspection)
    throw new Refusal(msg`There is no longer a ${system.title} control directory in ${asPath(root)}.`);
  return new AccessCheck(inspection, clientCatalogueFor(system).products);
}

export const listParts = (plan: Plan): Plan[] => plan.parts ?? [plan];

/** The lines that show a plan as one part of a larger one. */
export function describeParts(plan: Plan): Text[] {
  return listParts(plan).flatMap(({ title, steps = [] }) => [title, ...steps.map(asSubstep)]);
}

/** No change lets the client in. `advice` says whether a newer release would. */
export class NoWayIn extends Refusal {
  constructor(
    readonly obstacle: Text,
    advice: string,
    /** Why the plan that would have worked cannot be made, with what the user can do instead. */
    readonly manualSteps?: Text,
  ) {
    super(joinTexts([obstacle, advice], ' '));
  }
}

/** One client's way into one directory. */
interface Search {
  system: System;
  dir: ControlDir;
  client: Client;
  context: Context;
  check: AccessCheck;
  /** Why plans could not be made, the most telling first. */
  refusals: Text[];
  /** What stopped the client after a plan that could be made. */
  remaining?: LimitingFinding[];
}

/** The least change that lets a client in. Throws a Refusal that says why there is none, and which release would do. */
export function planAllow(system: System, dir: ControlDir, client: Client, context: Context): Plan {
  const label = clientLabel(client);
  const check = checkAccess(system, dir.root, context);
  const fault = check.inspection.findings.find(isFault);
  if (fault) throw new Refusal(msg`Fix ${asPath(fault.file)} first. ${fault.message}`);
  if (!obstaclesFor(check, client).length) {
    const { caveats } = summarizeLimits(check.limitsFor(client));
    return {
      title: msg`${label} already opens ${asPath(dir.root)}${caveats ? msg`, but ${joinTexts(caveats, ', and ')}` : ''}`,
    };
  }

  // What may be in the way goes too if it can, so that the outcome is certain. No change ends a doubt about the client itself.
  const isCertain = ({ limit }: LimitingFinding): boolean => limit.access !== 'unknown';
  const isSuspected = (obstacle: LimitingFinding): boolean =>
    isCertain(obstacle) || obstacle.limit.feature !== undefined;
  const search: Search = { system, dir, client, context, check, refusals: [] };
  const best = findPlan(search, isSuspected) ?? findPlan(search, isCertain);
  if (!best) throw explainFailure(search);
  const after = checkAccessAfter(best, search);
  // Warn about operations that will still fail after the change.
  const caveats = (summarizeLimits(after.limitsFor(client)).caveats ?? []).map((caveat): Warning => ({
    text: msg`${label} will open it, but ${caveat}.`,
    consent: 'if-present',
  }));
  const warnings = [...(best.warnings ?? []), ...caveats];
  return {
    ...best,
    title: imperative('Allow', label),
    steps: describeParts(best),
    parts: listParts(best),
    warnings,
  };
}

function checkAccessAfter(plan: Plan, { system, dir, context }: Search): AccessCheck {
  return checkAccess(system, dir.root, { ...context, files: context.files.assuming(predictFiles(plan)) });
}

function obstaclesFor(check: AccessCheck, client: Client): LimitingFinding[] {
  return check.findingsFor(client).filter(({ limit }) => limit.access !== 'read-write');
}

/** The cheapest plan after which no obstacle that `mustGo` is left. Removing one feature can bring out another, which then has to go too. */
function findPlan(search: Search, mustGo: (obstacle: LimitingFinding) => boolean): Plan | undefined {
  const obstacles = obstaclesFor(search.check, search.client).filter(mustGo);
  for (let count = 0; obstacles.length > count;) {
    count = obstacles.length;
    const attempts = tryPlans(search, [...obstacles]);
    const working = attempts.filter(({ remaining: left }) => !left.some(mustGo)).map(({ plan }) => plan);
    if (working.length)
      return working.reduce((best, plan) => (estimateCost(plan) < estimateCost(best) ? plan : best));
    const remaining = attempts[0]?.remaining.filter(mustGo);
    if (!remaining) break;
    if (!search.system.changes?.triesEveryFormat) search.remaining = remaining;
    obstacles.push(...remaining.filter((each) => isNewFeature(each, obstacles)));
  }
  return undefined;
}

function isNewFeature({ limit: { feature } }: LimitingFinding, known: LimitingFinding[]): boolean {
  return feature !== undefined && !known.some(({ limit }) => limit.feature === feature);
}

/** Each plan that can be made and keeps the directory sound, with what would still stop the client after it. */
function tryPlans(
  search: Search,
  obstacles: LimitingFinding[],
): { plan: Plan; remaining: LimitingFinding[] }[] {
  const { system, dir, client, context, check } = search;
  const [installed] = context.clients;
  const attempts: { plan: Plan; remaining: LimitingFinding[] }[] = [];
  const refusals: Text[] = [];
  for (const makePlan of requireChanges(system).plansToUnblock(dir, obstacles, context)) {
    try {
      const plan = makePlan();
      if (doesNothing(plan)) continue;
      const after = checkAccessAfter(plan, search);
      const faults = collectLimits(after.inspection.findings.filter(isFault));
      if (
        isWorse(worstAccess(faults), 'unknown') ||
        isWorse(after.access(installed), check.access(installed))
      )
        continue;
      attempts.push({ plan, remaining: obstaclesFor(after, client) });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusals.push(error.text);
    }
  }
  search.refusals.unshift(...refusals);
  return attempts;
}

/** Losing nothing counts for more than any number of steps. */
function estimateCost(plan: Plan): number {
  const count = (consent: Warning['consent']): number =>
    plan.warnings?.filter((each) => each.consent === consent).length ?? 0;
  return 1000 * count('always') + 100 * count('unless-named') + listParts(plan).length;
}

function explainFailure({ system, dir, client, check, refusals, remaining }: Search): Refusal {
  const label = clientLabel(client);
  const obstacles = obstaclesFor(check, client);
  const { access, reasons } = summarizeLimits(collectLimits(remaining ?? obstacles));
  // An obstacle in a master, a base or a shared store has its own ways out.
  const elsewhere = obstacles.find(({ limit, fixes }) => !limit.feature && fixes?.length);
  if (elsewhere) return new Refusal(msg`${label} cannot work in ${asPath(dir.root)}. ${elsewhere.message}`);
  // The advice is about the directory as it is, which is not what stands in the way once the rest has gone.
  const advice = remaining?.some((each) => isNewFeature(each, obstacles)) ? '' : check.releaseAdvice(client);
  const outside = obstacles.find(
    ({ file, limit }) => limit.access !== 'unknown' && !isWithin(file, dir.root),
  );
  if (outside && (system.changes?.triesEveryFormat || !refusals.length))
    return new NoWayIn(
      msg`${label} cannot work in ${asPath(dir.root)}: ${joinTexts(reasons, '; ')}. That is set in ${asPath(outside.file)}, so try allow in the directory that it belongs to.`,
      advice,
    );
  const state =
    access === 'unknown'
      ? msg`Whether ${label} opens ${asPath(dir.root)} is not known`
      : msg`No change lets ${label} into ${asPath(dir.root)}`;
  const why =
    system.changes?.triesEveryFormat && distinctTexts(refusals).length > 1
      ? 'It cannot be converted to any format that this client opens.'
      : refusals[0];
  return new NoWayIn(joinTexts([msg`${state}: ${joinTexts(reasons, '; ')}.`, why], ' '), advice, why);
}
