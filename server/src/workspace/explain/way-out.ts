import type { AccessCheck } from '../../compat/access';
import { allowFix, NoWayIn, planAllow } from '../../compat/allow-search';
import { Refusal } from '../../model/change';
import type { Client } from '../../model/client';
import type { Limit } from '../../model/finding';
import { isBlocked } from '../../model/verdict';
import { compareVersions } from '../../model/version';
import { requireChanges } from '../../systems';
import { doesNothing } from '../../systems/shared/sequence';
import type { Context, Plan } from '../../systems/system';
import type { Repository } from '../workspace';
import type { ErrorAnswer, Note } from './answer';

export type WayOut = Pick<ErrorAnswer, 'notes' | 'offers'>;

/** A client that may have printed the error, and what it stumbles over. */
export interface Culprit {
  client: Client;
  limit: Limit;
  /** Nothing tells which release printed the error. */
  isAssumed: boolean;
}

/** Version 0 stands for all that is older than the catalogue, and is no release to name. */
const canBeNamed = ({ version }: Client): boolean => version !== '0';

function tryPlan(plan: () => Plan): Plan | Refusal {
  try {
    return plan();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

function doesSomething(plan: Plan | Refusal | undefined): plan is Plan {
  return plan !== undefined && !(plan instanceof Refusal) && !doesNothing(plan);
}

/** What the planner offers against a feature: a fix, or the reason why there is none. `stopped` is who it stops, if that is known. */
export function findWayOut(
  { system, dir }: Repository,
  context: Context,
  feature = '',
  stopped?: Culprit,
): WayOut {
  const client = stopped && canBeNamed(stopped.client) ? stopped.client : undefined;
  const allow = client && tryPlan(() => planAllow(system, dir, client, context));
  const assumed: Note[] = client?.version && stopped?.isAssumed ? [{ kind: 'assumed-release', client }] : [];
  if (client && doesSomething(allow)) return { notes: assumed, offers: [{ fix: allowFix(client, allow) }] };

  const request = { kind: 'disable', name: feature } as const;
  // A named format is converted, and cannot be disabled.
  const disable =
    system.namedFormats && client?.name === 'bzr'
      ? undefined
      : tryPlan(() => requireChanges(system).plan(dir, request, context));
  if (disable instanceof Refusal) return { notes: [{ kind: 'planner', text: disable.message }], offers: [] };
  // Where the client cannot be let in, dropping this one feature would be a loss for nothing.
  if (allow instanceof Refusal) {
    const text = allow instanceof NoWayIn ? allow.obstacle : allow.message;
    return { notes: [...assumed, { kind: 'planner', text }], offers: [] };
  }
  return { notes: [], offers: doesSomething(disable) ? [{ fix: { title: disable.title, request } }] : [] };
}

/** The way in for the oldest release that has the same limit, if letting the assumed one in would leave it out. */
export function findWayOutForOlder(
  { system, dir }: Repository,
  context: Context,
  check: AccessCheck,
  { client: assumed, limit }: Culprit,
): WayOut {
  const listObstacles = (client: Client): (string | undefined)[] =>
    check
      .limitsFor(client)
      .filter(isBlocked)
      .map(({ feature }) => feature);
  const removed = listObstacles(assumed);
  for (const client of check.findProduct(assumed)?.releases ?? []) {
    if (!canBeNamed(client) || compareVersions(client.version, assumed.version) >= 0) continue;
    const obstacles = listObstacles(client);
    if (!obstacles.includes(limit.feature) || obstacles.every((each) => removed.includes(each))) continue;
    const plan = tryPlan(() => planAllow(system, dir, client, context));
    if (doesSomething(plan))
      return { notes: [{ kind: 'older-release', client }], offers: [{ fix: allowFix(client, plan) }] };
  }
  return { notes: [], offers: [] };
}
