import type { Client } from '../model/client';
import type { ClientLimit } from '../model/limit';
import type { Rules } from '../model/rules';

// A config file can hold any number of keys, and an editor any number of half-typed states of one.
const MAX_CACHED = 1000;
const LONGEST_CACHED = 16 * 1024;

/** One set of facts, and what has been found for each client so far. */
export interface Judgement {
  facts: unknown;
  limits: WeakMap<Client, ClientLimit[]>;
}

const judgements = new WeakMap<Rules, Map<string, Judgement>>();

/** The rules see only what the key holds, so equal keys cannot hide different answers. */
export function findJudgement(rules: Rules, facts: unknown): Judgement {
  const cache = judgements.get(rules) ?? new Map<string, Judgement>();
  const key = JSON.stringify(facts);
  let judgement = cache.get(key);
  if (!judgement) {
    judgement = { facts: JSON.parse(key), limits: new WeakMap() };
    if (cache.size === MAX_CACHED) cache.clear();
    if (key.length <= LONGEST_CACHED) judgements.set(rules, cache.set(key, judgement));
  }
  return judgement;
}
