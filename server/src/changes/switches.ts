import { checkAccess } from '../compat/allow-search';
import { Refusal } from '../model/change';
import type { Component, Feature } from '../model/control-dir';
import { unsupported } from '../model/limit';
import type { Text } from '../model/message';
import {
  findCounterpart,
  isBlocked,
  isInUse,
  isWorse,
  summarizeLimits,
  type Outcome,
  type Verdict,
} from '../model/verdict';
import { requireChanges } from '../systems';
import { predictFiles } from '../systems/shared/sequence';
import type { Repository, Workspace } from '../workspace/workspace';
import { expectedAccess } from './impact';

/** What an optional feature costs in one directory. */
export interface SwitchCost {
  /** The user's own clients that it keeps from reading and writing or, while it is off, would. */
  locksOut: Verdict[];
  /** Why it cannot be switched here. */
  unavailable?: Text;
}

export const isSwitch = ({ toggle, unavailable }: Feature): boolean => toggle || unavailable !== undefined;

/** Judges the user's own clients in the directory as turning the feature on would leave it. Nothing is run or written. */
export function findSwitchCost(
  workspace: Workspace,
  repository: Repository,
  component: Component,
  feature: Feature,
): SwitchCost {
  const { system, dir } = repository;
  const { name, on, unavailable } = feature;
  if (on || unavailable) return { locksOut: judgeFeatureAlone(workspace, repository, feature), unavailable };
  try {
    const request = { kind: 'enable', name, component: component.id } as const;
    const plan = requireChanges(system).plan(dir, request, workspace.adviceContext(repository));
    const after = workspace.examine(repository, new Map([...workspace.unsaved, ...predictFiles(plan)]));
    const locksOut = dir.verdicts.filter(isInUse).filter((now) => {
      const afterwards = after && findCounterpart(after, now);
      return afterwards && losesAccess(now, afterwards);
    });
    return { locksOut };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { locksOut: judgeFeatureAlone(workspace, repository, feature), unavailable: error.text };
  }
}

function isLockedOut(outcome: Outcome): boolean {
  return isBlocked({ access: expectedAccess(outcome) });
}

function losesAccess(now: Outcome, afterwards: Outcome): boolean {
  return isLockedOut(afterwards) && isWorse(expectedAccess(afterwards), expectedAccess(now));
}

/** For a feature that has no plan to be turned on, because it is on already or cannot be. */
function judgeFeatureAlone(workspace: Workspace, repository: Repository, { name, on }: Feature): Verdict[] {
  const { system, root, dir } = repository;
  const check = checkAccess(system, root, workspace.context(repository));
  const alone = check.withOnly(name);
  const withIt = alone.including((client) => {
    // A limit that is there already also says which tools it spares.
    const isJudged = on || isLockedOut(summarizeLimits(alone.limitsFor(client)));
    return !isJudged && check.wouldLockOut(name, client) ? [unsupported(`lacks ${name}`)] : [];
  });
  return dir.verdicts.filter(isInUse).filter((now) => {
    const outcome = summarizeLimits(withIt.limitsFor(now.client));
    return on ? isLockedOut(now) && isLockedOut(outcome) : losesAccess(now, outcome);
  });
}
