import { bestEffort, describeFailure } from '../../../disk/errors';
import { Refusal } from '../../../model/change';
import { asPath, joinTexts, msg, type Text } from '../../../model/message';
import { maskPasswords, printable } from '../../../model/text';
import { PermissionRecord } from './permissions';
import { checkScope, type Scope } from './scope';

const MAX_NAMED = 5;

export const AS_IT_WAS = 'Everything is as it was.';

/** How one system keeps a change from doing harm. */
export interface Guard {
  scope: Scope;
  /** Notes what must not change, and keeps what is needed to go back. */
  prepare(): Promise<void>;
  /** Names what differs and should not, each as a noun: "the tag v1". Other people's work is no harm. */
  findHarm(): Promise<Text[]>;
  /** Takes back what this change wrote, and nothing else. Returns a sentence on the state that things are in. */
  rollBack(): Promise<Text>;
  /** Ends a change that stands. */
  finish(): void;
}

export function listNames(names: Text[]): Text {
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : '';
  // A plain name may come from the repository, as the URL of a parent does.
  const named = names
    .slice(0, MAX_NAMED)
    .map((name) => (typeof name === 'string' ? printable(maskPasswords(name)) : name));
  return msg`${joinTexts(named, ', ')}${more}`;
}

/** The keys whose value has changed or gone. A key that is new is no difference. */
export function changedKeys(before: Map<string, string>, after: Map<string, string>): string[] {
  return [...before.keys()].filter((key) => after.get(key) !== before.get(key));
}

export function refuseHarm(harmed: Text[]): void {
  if (harmed.length) throw new Refusal(msg`The client changed more than was planned: ${listNames(harmed)}.`);
}

/** Runs a client's change. If it fails or does harm, it is rolled back, and a Refusal says why. */
export async function runGuarded<T>(
  guard: Guard,
  work: (permissions: PermissionRecord) => Promise<T>,
): Promise<T> {
  checkScope(guard.scope);
  const permissions = new PermissionRecord(guard.scope);
  let result: T;
  try {
    await guard.prepare();
    result = await work(permissions);
    refuseHarm(await guard.findHarm());
    refuseHarm(permissions.restore().map((path) => msg`the owner or mode of ${asPath(path)}`));
  } catch (error) {
    const why = error instanceof Refusal ? error.text : msg`The change failed: ${describeFailure(error)}.`;
    const state = await guard.rollBack();
    bestEffort(() => permissions.restore());
    throw new Refusal(joinTexts([why, state], ' '));
  }
  guard.finish();
  return result;
}
