import { bestEffort, causeOf } from '../../../disk/errors';
import { messageOf, Refusal } from '../../../model/change';
import { maskPasswords, printable } from '../../../model/text';
import { checkScope, Inventory, type Scope } from './scope';

const MAX_NAMED = 5;

/** What the user cares about, as the client sees it. */
export interface Fingerprint {
  /** Each key reads as a noun: "the ref refs/heads/main". A key that appears later is no difference. */
  facts: Map<string, string>;
  /** Grows when someone commits or the like, which no change of ours does. */
  activity: number;
}

export interface Comparison {
  /** What differs and should not. */
  harmed: string[];
  othersWorked: boolean;
}

export interface SafetyCopy {
  take(compare: () => Promise<Comparison>): Promise<void>;
  /** Returns a sentence on the state that things are in. */
  putBack(compare: () => Promise<Comparison>): Promise<string>;
  release(othersWorked: boolean): void;
}

export interface Guard {
  scope: Scope;
  /** `again`: it is not the first, and must be taken although the user has cancelled. */
  fingerprint(again: boolean): Promise<Fingerprint>;
  /** The facts that the plan said would change. */
  named?: RegExp;
  copy: SafetyCopy;
}

export const AS_IT_WAS = 'Everything is as it was.';

function listed(names: string[]): string {
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
  return printable(maskPasswords(names.slice(0, MAX_NAMED).join(', '))) + more;
}

/** Runs a client's change. Only what the plan named may differ afterwards; otherwise all is put back, with a Refusal. */
export async function guarded<T>(
  { scope, fingerprint, named, copy }: Guard,
  work: (inventory: Inventory) => Promise<T>,
): Promise<T> {
  checkScope(scope);
  const inventory = new Inventory(scope);
  const before = await fingerprint(false).catch((error: unknown) => {
    const why = error instanceof Refusal ? error.message : `${causeOf(error)}.`;
    throw new Refusal(`The repository could not be read first, so nothing was done: ${why}`);
  });
  const compare = async (): Promise<Comparison> => {
    const after = await fingerprint(true).catch((error: unknown) => messageOf(error));
    if (typeof after === 'string')
      return { harmed: [`whether the client can read it (${after})`], othersWorked: false };
    const othersWorked = after.activity > before.activity;
    // Someone's commit changes many facts, and takes none away.
    const differs = (key: string, value: string): boolean =>
      othersWorked ? !after.facts.has(key) : after.facts.get(key) !== value;
    const facts = [...before.facts].flatMap(([key, value]) =>
      !named?.test(key) && differs(key, value) ? key : [],
    );
    return { harmed: [...facts, ...(othersWorked ? [] : inventory.changedFiles())], othersWorked };
  };

  let comparison: Comparison | undefined;
  let result: T;
  try {
    await copy.take(compare);
    result = await work(inventory);
    comparison = await compare();
    comparison.harmed.push(...inventory.restorePermissions().map((path) => `the owner or mode of ${path}`));
    if (comparison.harmed.length)
      throw new Refusal(`The client changed more than was planned: ${listed(comparison.harmed)}.`);
  } catch (error) {
    const why = error instanceof Refusal ? error.message : `The change failed: ${causeOf(error)}.`;
    const state = await copy.putBack(async () => (comparison ??= await compare()));
    bestEffort(() => inventory.restorePermissions());
    throw new Refusal(`${why} ${state}`.trim());
  }
  copy.release(comparison.othersWorked);
  return result;
}
