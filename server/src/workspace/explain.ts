import type { AccessCheck } from '../compat/access';
import { accessCheckOf, allowFix, planAllow } from '../compat/allow-search';
import { clientCatalogueFor } from '../compat/catalogue';
import { Refusal, type Fix } from '../model/change';
import { clientLabel, type Barrier, type Client } from '../model/client';
import type { Declarations } from '../model/declarations';
import type { Finding } from '../model/finding';
import type { Detail, Explanation } from '../model/reference';
import { SYSTEMS } from '../systems';
import { doesNothing } from '../systems/shared/sequence';
import type { Context, Plan } from '../systems/system';
import { declarationsFor } from './config/team';
import type { Entry, Workspace } from './workspace';

type Obstacle = NonNullable<Explanation['obstacle']>;

/** An explanation, and what follows from it for one directory. */
export interface CheckedExplanation extends Explanation {
  /** Whether that directory has what the error speaks of. Absent when that cannot be told. */
  applies?: boolean;
  /** `code` is that of the finding that a fix belongs to. */
  actions: { entry: Entry; fix: Fix; finding?: Finding }[];
}

export function explainError(error: string, declarations: Declarations): Explanation[] {
  // An error is a few lines; the rest of a pasted log would only slow the patterns down.
  const text = error.slice(-16_384);
  const ask = (how: 'explain' | 'explainNames'): Explanation[] =>
    SYSTEMS.flatMap((system) =>
      system[how](text, declarationsFor(system, declarations)).map((each) => ({
        system: system.id,
        ...each,
      })),
    );
  const exact = ask('explain');
  return exact.length ? exact : ask('explainNames');
}

/** The newest release that would print the error here, and what it stumbles over. */
function culprit(
  check: AccessCheck,
  entry: Entry,
  { client, features }: Obstacle,
): [Client, Barrier] | undefined {
  for (const line of clientCatalogueFor(entry.system).known.filter(({ name }) => name === (client ?? name))) {
    for (const step of line.steps.toReversed()) {
      const barrier = check
        .barriers(step)
        .find(
          ({ feature = '', access }) =>
            access !== 'unknown' && (!features.length || features.includes(feature)),
        );
      if (barrier) return [step, barrier];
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

/** What the planner offers against a barrier: a fix, or the reason why there is none. `client` is who it stops, if that is known. */
function wayPast(
  { system, dir }: Entry,
  context: Context,
  { feature = '' }: Barrier,
  client?: Client,
): { said: Detail[]; fix?: Fix } {
  const allow = client && attempt(() => planAllow(system, dir, client, context));
  const assumed = client?.version
    ? [
        `The error names no release, so ${clientLabel(client)} is assumed, one of the last that this stops.`,
        { forTerminal: 'For another, name it to "repo-format allow".' },
      ]
    : [];
  if (client && typeof allow === 'object' && !doesNothing(allow))
    return { said: assumed, fix: allowFix(client, allow) };

  const request = { kind: 'disable', name: feature } as const;
  // A named format is converted, and cannot be disabled.
  const disable =
    system.namedFormats && client?.name === 'bzr'
      ? undefined
      : attempt(() => system.plan(dir, request, context));
  if (typeof disable === 'string') return { said: [disable] };
  // Where the client cannot be let in, dropping this one feature would be a loss for nothing.
  if (typeof allow === 'string') return { said: [...assumed, allow] };
  return { said: [], fix: disable && !doesNothing(disable) ? { title: disable.title, request } : undefined };
}

function checked(workspace: Workspace, entry: Entry, explanation: Explanation): CheckedExplanation {
  const { system, root, dir } = entry;
  const { obstacle, details, codes = [] } = explanation;
  const context = workspace.context(entry);
  const check = obstacle && accessCheckOf(system, root, context);
  const [client, barrier] = (check && culprit(check, entry, obstacle)) ?? [];
  const stopped = obstacle?.client && barrier?.access !== 'read-write' ? client : undefined;
  const advice = (stopped && check?.releaseAdvice(stopped)) ?? '';
  const summary = advice && obstacle?.cause ? `${obstacle.cause} ${advice}` : explanation.summary;
  const answer = (
    said: Detail[],
    actions: CheckedExplanation['actions'],
    applies?: boolean,
  ): CheckedExplanation => ({ ...explanation, summary, details: [...details, ...said], applies, actions });

  // An error that names a feature is not explained by a problem with another.
  const names = ({ message }: Finding): boolean =>
    Boolean(obstacle?.features.some((name) => message.toLowerCase().includes(name.toLowerCase())));
  const concerns = (finding: Finding): boolean =>
    finding.severity === 'error'
      ? !obstacle?.features.length || Boolean(barrier && finding.blocks) || names(finding)
      : // A checkout is only warned of what its master has.
        !barrier?.feature && finding.severity === 'warning' && names(finding);
  const errors = dir.findings.filter(
    (finding) => (!finding.client && concerns(finding)) || codes.includes(finding.code),
  );
  const fixes = errors.flatMap((finding) => (finding.fixes ?? []).map((fix) => ({ entry, fix, finding })));
  const found = errors.map(({ message }) => `In ${root}: ${message}`);
  // A fault that stops the installed client too has its own ways out.
  if (errors.length && (!client || fixes.length || errors.some(({ blocks }) => blocks)))
    return answer(found, fixes, client && true);
  if (!obstacle) return answer([], []);
  if (!barrier) {
    const other = explanation.uncertain ? 'has another cause, or comes' : 'comes';
    return answer(
      [`${root} does not have that, so the error ${other} from another repository, or from before a change.`],
      [],
      false,
    );
  }

  // Version 0 stands for all that is older than the catalogue, and is no release to name.
  const { said, fix } = wayPast(entry, context, barrier, stopped?.version === '0' ? undefined : stopped);
  const lines = [
    `${root} has it.`,
    ...said.map((line) => (typeof line === 'string' ? line.replace(advice, '').trim() : line)),
  ];
  if (advice && !obstacle.cause && !fix) lines.push(advice);
  return answer(lines, fix ? [{ entry, fix }] : [], true);
}

/** Explains an error, and checks each explanation against the directories that it may come from. */
export function answersFor(
  workspace: Workspace,
  entries: Entry[],
  explanations: Explanation[],
): CheckedExplanation[] {
  const all = explanations.map((explanation): CheckedExplanation => {
    const answers = entries
      .filter(({ system }) => system.id === explanation.system)
      .map((entry) => checked(workspace, entry, explanation));
    const { obstacle, details, elsewhere = [] } = explanation;
    const again = obstacle ? ['Ask again inside that repository, for the command that fits it.'] : [];
    return (
      answers.find(({ applies, actions }) => applies || actions.length) ??
      answers[0] ?? { ...explanation, details: [...details, ...elsewhere, ...again], actions: [] }
    );
  });
  const found = all.some(({ applies }) => applies);
  return all.filter(({ uncertain, applies }) => applies || !(uncertain && found));
}
