import type { AccessCheck } from '../../compat/access';
import { allowFix, checkAccess, NoWayIn, planAllow } from '../../compat/allow-search';
import { Refusal, type Fix } from '../../model/change';
import { clientLabel, type Client } from '../../model/client';
import type { ControlDir } from '../../model/control-dir';
import type { Declarations } from '../../model/declarations';
import { Finding, isProblem, type Limit } from '../../model/finding';
import type { Explanation, Sentence } from '../../model/reference';
import { isBlocked } from '../../model/verdict';
import { requireChanges, SYSTEMS } from '../../systems';
import { doesNothing } from '../../systems/shared/sequence';
import type { Context, Plan } from '../../systems/system';
import { declarationsFor } from '../config/team';
import { findOtherSubject } from './other-errors';
import type { Repository, Workspace } from '../workspace';

const MAX_DIRECTORIES = 5;
const MAX_PROBLEMS = 10;

type Obstacle = NonNullable<Explanation['obstacle']>;

/** An explanation, and what follows from it for one directory. */
export interface CheckedExplanation extends Explanation {
  /** Whether that directory has what the error speaks of. Absent when that cannot be told. */
  applies?: boolean;
  actions: { repository: Repository; fix: Fix; finding?: Finding }[];
}

/** An error is a few lines; the rest of a pasted log would only slow the patterns down. */
const ERROR_LIMIT = 16_384;

/** What an error means, checked against the workspace's directories. Empty if it is not about a repository's format or state. */
export function answerError(
  workspace: Workspace,
  error: string,
  declarations: Declarations,
): CheckedExplanation[] {
  const text = error.slice(-ERROR_LIMIT);
  const repositories = workspace.repositories();
  const ask = (how: 'explain' | 'explainNames'): CheckedExplanation[] => {
    const explanations = SYSTEMS.flatMap((system) =>
      (system.errors?.[how](text, declarationsFor(system, declarations)) ?? []).map((each) => ({
        system: system.id,
        ...each,
      })),
    );
    return checkAll(workspace, repositories, explanations);
  };
  const byWording = ask('explain');
  if (byWording.length || findOtherSubject(text)) return byWording;
  const byNames = ask('explainNames');
  if (byNames.some(({ applies }) => applies)) return byNames;
  const found = repositories
    .flatMap((repository) => describeWhatWasFound(repository) ?? [])
    .slice(0, MAX_DIRECTORIES);
  return found.length ? found : byNames;
}

/** One line, for when `answerError` has nothing. */
export function explainSilence(workspace: Workspace, error: string): string {
  const subject = findOtherSubject(error.slice(-ERROR_LIMIT));
  if (subject) return `This error is about ${subject}, and not about a repository's format or state.`;
  const [only, ...others] = workspace.repositories();
  if (!only)
    return 'This is not a format error that is known here. Ask again inside the repository, so that it can be looked at.';
  return `This is not a format error that is known here, and nothing wrong was found in ${others.length ? 'these directories' : only.root}.`;
}

/** For an error in unknown words: the directory's problems or, failing that, the clients that cannot open it. */
function describeWhatWasFound(repository: Repository): CheckedExplanation | undefined {
  const { system, root, dir } = repository;
  const problems = dir.findings.filter(
    (finding) => isProblem(finding) || (finding.cause && isBlocked(finding.cause)),
  );
  const blocked = dir.knownClients.filter(isBlocked);
  const details = problems.length
    ? problems.slice(0, MAX_PROBLEMS).map(({ message }) => message)
    : blocked.map(({ product, reasons }) => `${product.title}: ${reasons.join('; ')}.`);
  if (!details.length) return undefined;
  const summary = problems.length
    ? `The error's words are not known, but this was found in ${root}.`
    : `The error's words are not known. ${root} is in order, but these clients cannot open it.`;
  return {
    system: system.id,
    summary,
    details,
    actions: listActions(repository, problems.slice(0, MAX_PROBLEMS)),
  };
}

function listActions(repository: Repository, findings: Finding[]): CheckedExplanation['actions'] {
  return findings.flatMap((finding) => (finding.fixes ?? []).map((fix) => ({ repository, fix, finding })));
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
  const { obstacle, details, isFault, codes = [] } = explanation;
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
  const exact = dir.findings.filter(({ code }) => codes.includes(code));
  const errors = exact.length
    ? exact
    : dir.findings.filter((finding) => !finding.client && explains(finding));
  const fixes = listActions(repository, errors);
  const found = errors.map(({ message }) => `In ${root}: ${message}`);
  // A fault that stops the installed client too has its own ways out.
  if (errors.length && (!release || fixes.length || errors.some((finding) => finding.limit)))
    return answer(found, fixes, release || isFault || exact.length ? true : undefined);
  if (!obstacle && !isFault) return answer([], []);
  if (!obstacle)
    return answer(
      [
        `That was not found in ${root}, where history is not checked. The error may also come from another repository, or from before a change.`,
      ],
      [],
      false,
    );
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
  const lead =
    features.length || !release ? `${root} has it.` : `In ${root}, ${clientLabel(release)} ${limit.reason}.`;
  const lines = [lead, ...sentences];
  if (advice && !obstacle?.cause && !fix) lines.push(advice);
  return answer(lines, fix ? [{ repository, fix }] : [], true);
}

/** Explains an error, and checks each explanation against the directories that it may come from. */
function checkAll(
  workspace: Workspace,
  repositories: Repository[],
  explanations: Explanation[],
): CheckedExplanation[] {
  const all = explanations.map((explanation): CheckedExplanation => {
    const answers = repositories
      .filter(({ system }) => system.id === explanation.system)
      .map((repository) => checked(workspace, repository, explanation));
    const { obstacle, isFault, details, elsewhere = [] } = explanation;
    const again =
      obstacle || isFault ? ['Ask again inside that repository, for the command that fits it.'] : [];
    return (
      answers.find(({ applies, actions }) => applies || actions.length) ??
      answers[0] ?? { ...explanation, details: [...details, ...elsewhere, ...again], actions: [] }
    );
  });
  const found = all.some(({ applies }) => applies);
  return all.filter(({ uncertain, applies }) => applies || !(uncertain && found));
}
