import type { AccessCheck } from '../compat/access';
import { checkAccess, allowFix, NoWayIn, planAllow } from '../compat/allow-search';
import { Refusal, type Fix } from '../model/change';
import { clientLabel, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import type { Declarations } from '../model/declarations';
import type { Finding, Limit } from '../model/finding';
import type { Explanation, Sentence } from '../model/reference';
import { requireChanges, SYSTEMS } from '../systems';
import { doesNothing } from '../systems/shared/sequence';
import type { Context, Plan } from '../systems/system';
import { declarationsFor } from './config/team';
import type { Repository, Workspace } from './workspace';

type Obstacle = NonNullable<Explanation['obstacle']>;

/** An explanation, and what follows from it for one directory. */
export interface CheckedExplanation extends Explanation {
  /** Whether that directory has what the error speaks of. Absent when that cannot be told. */
  applies?: boolean;
  /** `code` is that of the finding that a fix belongs to. */
  actions: { repository: Repository; fix: Fix; finding?: Finding }[];
}

export function explainError(error: string, declarations: Declarations): Explanation[] {
  // An error is a few lines; the rest of a pasted log would only slow the patterns down.
  const text = error.slice(-16_384);
  const ask = (how: 'explain' | 'explainNames'): Explanation[] =>
    SYSTEMS.flatMap((system) =>
      (system.errors?.[how](text, declarationsFor(system, declarations)) ?? []).map((each) => ({
        system: system.id,
        ...each,
      })),
    );
  const exact = ask('explain');
  return exact.length ? exact : ask('explainNames');
}

/** The newest release that would print the error here, and what it stumbles over. */
function findCulprit(
  check: AccessCheck,
  { system }: Repository,
  { client, features }: Obstacle,
): { release: Client; limit: Limit } | undefined {
  const fits = ({ feature = '', access }: Limit): boolean =>
    access !== 'unknown' && (!features.length || features.includes(feature));
  for (const { name, releases } of system.products) {
    if (client !== undefined && name !== client) continue;
    for (const release of releases.toReversed()) {
      const limit = check.limitsFor(release).find(fits);
      if (limit) return { release, limit };
    }
  }
  return undefined;
}

function tryPlan(plan: () => Plan): Plan | Refusal {
  try {
    return plan();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
}

/** What the planner offers against a limit: a fix, or the reason why there is none. `client` is who it stops, if that is known. */
function suggestFix(
  { system, dir }: Repository,
  context: Context,
  { feature = '' }: Limit,
  client?: Client,
): { sentences: Sentence[]; fix?: Fix } {
  const allow = client && tryPlan(() => planAllow(system, dir, client, context));
  const assumed = client?.version
    ? [
        `The error names no release, so ${clientLabel(client)} is assumed, one of the last that this stops.`,
        { forTerminal: 'For another, name it to "repo-format allow".' },
      ]
    : [];
  if (client && allow && !(allow instanceof Refusal) && !doesNothing(allow))
    return { sentences: assumed, fix: allowFix(client, allow) };

  const request = { kind: 'disable', name: feature } as const;
  // A named format is converted, and cannot be disabled.
  const disable =
    system.namedFormats && client?.name === 'bzr'
      ? undefined
      : tryPlan(() => requireChanges(system).plan(dir, request, context));
  if (disable instanceof Refusal) return { sentences: [disable.message] };
  // Where the client cannot be let in, dropping this one feature would be a loss for nothing.
  if (allow instanceof Refusal)
    return { sentences: [...assumed, allow instanceof NoWayIn ? allow.obstacle : allow.message] };
  return {
    sentences: [],
    fix: disable && !doesNothing(disable) ? { title: disable.title, request } : undefined,
  };
}

/** Whether a finding is about one of these features: its limit names it, or it stands on the feature's line. */
function isAbout({ components }: ControlDir, finding: Finding, names: string[]): boolean {
  const limit = finding.cause ?? finding.limit;
  const onLine = components
    .flatMap(({ features }) => features)
    .filter(({ file, span }) => span && file === finding.file && span.line === finding.span?.line);
  const own = [limit?.feature, limit?.inheritedFrom?.feature, ...onLine.map(({ name }) => name)];
  return names.some((name) => own.some((other) => other?.toLowerCase() === name.toLowerCase()));
}

function checked(workspace: Workspace, repository: Repository, explanation: Explanation): CheckedExplanation {
  const { system, root, dir } = repository;
  const { obstacle, details, codes = [] } = explanation;
  const context = workspace.context(repository);
  const check = obstacle && checkAccess(system, root, context);
  const { release, limit } = (check && findCulprit(check, repository, obstacle)) ?? {};
  const stopped = obstacle?.client && limit?.access !== 'read-write' ? release : undefined;
  const advice = (stopped && check?.releaseAdvice(stopped)) ?? '';
  const summary = advice && obstacle?.cause ? `${obstacle.cause} ${advice}` : explanation.summary;
  const answer = (
    sentences: Sentence[],
    actions: CheckedExplanation['actions'],
    applies?: boolean,
  ): CheckedExplanation => ({
    ...explanation,
    summary,
    details: [...details, ...sentences],
    applies,
    actions,
  });

  // An error that names a feature is not explained by a problem with another.
  const features = obstacle?.features ?? [];
  const explains = (finding: Finding): boolean => {
    if (finding.severity === 'error')
      return !features.length || Boolean(limit && finding.limit) || isAbout(dir, finding, features);
    // A checkout is only warned of what its master has.
    return !limit?.feature && finding.severity === 'warning' && isAbout(dir, finding, features);
  };
  const errors = dir.findings.filter(
    (finding) => (!finding.client && explains(finding)) || codes.includes(finding.code),
  );
  const fixes = errors.flatMap((finding) =>
    (finding.fixes ?? []).map((fix) => ({ repository, fix, finding })),
  );
  const found = errors.map(({ message }) => `In ${root}: ${message}`);
  // A fault that stops the installed client too has its own ways out.
  if (errors.length && (!release || fixes.length || errors.some((finding) => finding.limit)))
    return answer(found, fixes, release && true);
  if (!obstacle) return answer([], []);
  if (!limit) {
    const other = explanation.uncertain ? 'has another cause, or comes' : 'comes';
    return answer(
      [`${root} does not have that, so the error ${other} from another repository, or from before a change.`],
      [],
      false,
    );
  }

  // Version 0 stands for all that is older than the catalogue, and is no release to name.
  const { sentences, fix } = suggestFix(
    repository,
    context,
    limit,
    stopped?.version === '0' ? undefined : stopped,
  );
  const lines = [`${root} has it.`, ...sentences];
  if (advice && !obstacle.cause && !fix) lines.push(advice);
  return answer(lines, fix ? [{ repository, fix }] : [], true);
}

/** Explains an error, and checks each explanation against the directories that it may come from. */
export function answersFor(
  workspace: Workspace,
  repositories: Repository[],
  explanations: Explanation[],
): CheckedExplanation[] {
  const all = explanations.map((explanation): CheckedExplanation => {
    const answers = repositories
      .filter(({ system }) => system.id === explanation.system)
      .map((repository) => checked(workspace, repository, explanation));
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
