import type { AccessCheck } from '../model/access';
import { Refusal, type Fix } from '../model/change';
import { clientLabel, type Client } from '../model/client';
import type { Declarations } from '../model/declarations';
import type { Explanation } from '../model/reference';
import { SYSTEMS } from '../systems';
import { doesNothing } from '../systems/shared/sequence';
import type { Plan } from '../systems/system';
import { accessCheckOf, allowFix, planAllow } from './change/allow';
import { clientCatalogueFor } from './clients/catalogue';
import { declarationsFor } from './config/team';
import type { Entry, Workspace } from './workspace';

/** An explanation, and what follows from it for one directory. */
export interface CheckedExplanation extends Explanation {
  /** Whether that directory has what the error speaks of. Absent when that cannot be told. */
  applies?: boolean;
  /** `code` is that of the finding that a fix belongs to. */
  actions: { entry: Entry; fix: Fix; code?: string }[];
}

export function explainError(error: string, declarations: Declarations): Explanation[] {
  // An error is a few lines; the rest of a pasted log would only slow the patterns down.
  const text = error.slice(-16_384);
  const ask = (how: 'explain' | 'explainNames'): Explanation[] =>
    SYSTEMS.flatMap((system) => system[how](text, declarationsFor(system, declarations)));
  const exact = ask('explain');
  return exact.length ? exact : ask('explainNames');
}

/** The newest release that would print the error here, and the feature that it stumbles over. */
function culprit(
  check: AccessCheck,
  entry: Entry,
  { client, features }: NonNullable<Explanation['obstacle']>,
): [Client, string | undefined] | undefined {
  for (const line of clientCatalogueFor(entry.system).known.filter(({ name }) => name === (client ?? name))) {
    for (const step of line.steps.toReversed()) {
      const barrier = check
        .barriers(step)
        .find(
          ({ feature = '', access }) =>
            access !== 'unknown' && (!features.length || features.includes(feature)),
        );
      if (barrier) return [step, barrier.feature];
    }
  }
  return undefined;
}

function attempt(plan: () => Plan): Plan | string {
  try {
    return plan();
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
}

function checked(workspace: Workspace, entry: Entry, explanation: Explanation): CheckedExplanation {
  const { system, root, dir } = entry;
  const { obstacle, details, codes = [] } = explanation;
  const answer = (
    said: string[],
    actions: CheckedExplanation['actions'],
    applies?: boolean,
  ): CheckedExplanation => ({
    ...explanation,
    details: [...details, ...said],
    applies,
    actions,
  });
  const context = workspace.context(entry);
  const [client, feature] =
    (obstacle && culprit(accessCheckOf(system, root, context), entry, obstacle)) ?? [];

  const errors = dir.findings.filter(
    ({ severity, code, client }) => (severity === 'error' && !client) || codes.includes(code),
  );
  const fixes = errors.flatMap(({ code, fixes: own = [] }) => own.map((fix) => ({ entry, fix, code })));
  const found = errors.map(({ message }) => `In ${root}: ${message}`);
  // A fault that stops the installed client too has its own ways out.
  if (errors.length && (!client || fixes.length || errors.some(({ blocks }) => blocks)))
    return answer(found, fixes, client && true);
  if (!obstacle) return answer([], []);
  if (!client)
    return answer(
      [`${root} does not have that, so the error comes from another repository, or from before a change.`],
      [],
      false,
    );

  const allow = attempt(() => planAllow(system, dir, client, context));
  const here = `${root} has it.`;
  if (obstacle.client && typeof allow !== 'string' && !doesNothing(allow))
    return answer([here], [{ entry, fix: allowFix(client, allow) }], true);
  const request = { kind: 'disable', name: feature ?? '' } as const;
  const disable =
    system.namedFormats && obstacle.client === 'bzr'
      ? undefined
      : attempt(() => system.plan(dir, request, context));
  // Where the client is known and cannot be let in, dropping this one feature would be a loss for nothing.
  if (!obstacle.client && typeof disable === 'object' && !doesNothing(disable))
    return answer([here], [{ entry, fix: { title: disable.title, request } }], true);
  // That release may lack more than this one feature.
  const further = typeof allow === 'string' && !(typeof disable === 'string' && allow.includes(disable));
  const advice = further ? allow : accessCheckOf(system, root, context).releaseAdvice(client);
  return answer(
    [
      here,
      ...(typeof disable === 'string' ? [disable] : []),
      obstacle.client ? advice : `${clientLabel(client)} is one client that it stops.`,
    ],
    [],
    true,
  );
}

/** Explains an error, and checks each explanation against the directories that it may come from. */
export function answersFor(
  workspace: Workspace,
  entries: Entry[],
  explanations: Explanation[],
): CheckedExplanation[] {
  return explanations.map((explanation) => {
    const answers = entries
      .filter(({ system }) => system.id === explanation.system)
      .map((entry) => checked(workspace, entry, explanation));
    const again = 'Ask again inside that repository, for the command that fits it.';
    const elsewhere = explanation.obstacle ? [explanation.way ?? [], again].flat() : [];
    return (
      answers.find(({ applies, actions }) => applies || actions.length) ??
      answers[0] ?? { ...explanation, details: [...explanation.details, ...elsewhere], actions: [] }
    );
  });
}
