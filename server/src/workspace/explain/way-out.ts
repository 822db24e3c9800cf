import type { AccessCheck } from '../../compat/access';
import { advise, type Advice } from '../../compat/advice';
import { NoWayIn } from '../../compat/allow-search';
import { Refusal } from '../../model/change';
import type { Client } from '../../model/client';
import type { Limit } from '../../model/limit';
import { isBlocked } from '../../model/verdict';
import { compareVersions } from '../../model/version';
import { requireChanges } from '../../systems';
import { doesNothing } from '../../systems/shared/sequence';
import type { Context, System } from '../../systems/system';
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

/** A limit names a format by its marker. A format is converted, and cannot be disabled. */
function isNamedFormat({ namedFormats, reference }: System, feature: string, context: Context): boolean {
  const entries = namedFormats && reference?.formats(context.declarations);
  return entries?.some(({ marker }) => marker === feature) ?? false;
}

/** The fix that turns the feature off, or the refusal that says why it cannot be. */
function adviseDisabling({ system, dir }: Repository, context: Context, name: string): Advice {
  const request = { kind: 'disable', name } as const;
  try {
    const plan = requireChanges(system).plan(dir, request, context);
    return doesNothing(plan) ? {} : { fix: { title: plan.title, request } };
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error };
    throw error;
  }
}

/** What the planner offers against a feature: a fix, or the reason why there is none. `stopped` is who it stops, if that is known. */
export function findWayOut(
  repository: Repository,
  context: Context,
  feature?: string,
  stopped?: Culprit,
): WayOut {
  const { system, dir } = repository;
  const client = stopped && canBeNamed(stopped.client) ? stopped.client : undefined;
  const allow = client ? advise(system, dir, client, context) : {};
  const assumed: Note[] = client?.version && stopped?.isAssumed ? [{ kind: 'assumed-release', client }] : [];
  if (allow.fix) return { notes: assumed, offers: [{ fix: allow.fix }] };

  const disable =
    feature && !isNamedFormat(system, feature, context) ? adviseDisabling(repository, context, feature) : {};
  if (disable.refusal) return { notes: [{ kind: 'planner', text: disable.refusal.text }], offers: [] };
  // Where the client cannot be let in, dropping this one feature would be a loss for nothing.
  if (allow.refusal) {
    const text = allow.refusal instanceof NoWayIn ? allow.refusal.obstacle : allow.refusal.text;
    return { notes: [...assumed, { kind: 'planner', text }], offers: [] };
  }
  return { notes: [], offers: disable.fix ? [{ fix: disable.fix }] : [] };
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
    const { fix } = advise(system, dir, client, context);
    if (fix) return { notes: [{ kind: 'older-release', client }], offers: [{ fix }] };
  }
  return { notes: [], offers: [] };
}
