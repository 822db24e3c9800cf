import { nameIn } from '../disk/paths';
import { errorText, Refusal, type Warning } from '../model/change';
import { clientLabel, clientSpec, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { collectLimits } from '../model/finding';
import { asCommand, asPath, asPaths, imperative, joinTexts, msg, type Text } from '../model/message';
import { isBlocked, summarizeLimits, type Outcome } from '../model/verdict';
import { doesNothing, type Procedure } from '../systems/shared/sequence';
import type { Context, Plan, System } from '../systems/system';
import { checkAccess, describeParts, listParts, planAllow } from './allow-search';
import { judge } from './judge';

// A client that opens a repository opens its submodules or subrepositories too, and stops at any that it cannot.

/** The repositories nested in this one at any depth, outermost first. */
function nestedRootsUnder(system: System, root: string, context: Context): string[] {
  const roots = new Set([root]);
  for (const outer of roots)
    for (const inner of system.nestedRoots?.(outer, context.files) ?? []) roots.add(inner);
  return [...roots].slice(1).filter((inner) => system.inspect(inner, context));
}

function judgeIn(system: System, root: string, client: Client, context: Context): Outcome {
  const check = checkAccess(system, root, context);
  return summarizeLimits([...collectLimits(check.inspection.findings), ...check.limitsFor(client)]);
}

export function isBlockedAnywhere(system: System, root: string, client: Client, context: Context): boolean {
  const roots = [root, ...nestedRootsUnder(system, root, context)];
  return roots.some((each) => isBlocked(judgeIn(system, each, client, context)));
}

const commandFor = (client: Client, root: string): Text =>
  asCommand('repo-format', 'allow', clientSpec(client), root);

/** The client does not meet these until someone checks them out, and no change is made without a working tree. So they are named, each without its last full stop. */
function describeBlockedStored(system: System, root: string, client: Client, context: Context): Text[] {
  const { files } = context;
  const stored = [root, ...nestedRootsUnder(system, root, context)].flatMap(
    (each) => system.storedNested?.(each, files) ?? [],
  );
  return stored.flatMap(({ label, root: inner, standIns, checkOut }) => {
    const check = checkAccess(system, inner, { ...context, files: files.assuming(standIns) });
    const outcome = summarizeLimits(check.limitsFor(client));
    return isBlocked(outcome)
      ? msg`${clientLabel(client)} cannot open ${label}, which is not checked out: ${joinTexts(outcome.reasons, '; ')}. Run "${checkOut}" with a client that can, and then allow ${clientLabel(client)} again`
      : [];
  });
}

/** One plan for a directory and all that is nested in it. It warns of each that no plan opens. */
export function planAllowWithNested(system: System, dir: ControlDir, client: Client, context: Context): Plan {
  const outer = planAllow(system, dir, client, context);
  const nested: Plan[] = [];
  const remaining: Text[] = [];
  for (const root of nestedRootsUnder(system, dir.root, context)) {
    try {
      const innerDir = judge(system.id, checkAccess(system, root, context).inspection, [context.clients[0]]);
      const plan = planAllow(system, innerDir, client, context);
      if (!doesNothing(plan)) nested.push({ ...plan, root });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (isBlocked(judgeIn(system, root, client, context)))
        remaining.push(
          msg`${asPath(root)} remains. ${error.text} Afterwards, run: ${commandFor(client, root)}`,
        );
    }
  }
  if (!nested.length && doesNothing(outer) && remaining.length) throw new Refusal(joinTexts(remaining, ' '));
  const plan = nested.length ? joinAcrossDirectories(dir.root, client, outer, nested) : outer;
  const unfinished = remaining.map((text): Warning => ({ text, consent: 'if-present', topic: 'unfinished' }));
  const stored = context.files.skipSlowChecks ? [] : describeBlockedStored(system, dir.root, client, context);
  if (doesNothing(plan) && stored.length) {
    const opens = msg`${clientLabel(client)} opens what is checked out in ${asPath(dir.root)}`;
    return { title: joinTexts([opens, ...stored], '. ') };
  }
  const named = stored.map((text): Warning => ({ text: msg`${text}.`, consent: 'never' }));
  return { ...plan, warnings: [...(plan.warnings ?? []), ...unfinished, ...named] };
}

function joinAcrossDirectories(root: string, client: Client, outer: Plan, nested: Plan[]): Plan {
  const plans = doesNothing(outer) ? nested : [outer, ...nested];
  const where = (plan: Plan): string => (plan.root ? nameIn(root, plan.root) : '');
  const locate = (plan: Plan, text: Text): Text => (plan.root ? msg`In ${where(plan)}: ${text}` : text);
  const parts = plans.flatMap((plan) =>
    listParts(plan).map((part) => ({
      ...part,
      root: plan.root,
      title: plan.root ? msg`${part.title}, in ${where(plan)}` : part.title,
    })),
  );
  const procedures = plans.flatMap(({ procedure }) => procedure ?? []);
  const run: Procedure['run'] = async (host) => {
    const remarks: Text[] = [];
    for (const [index, plan] of plans.entries()) {
      try {
        remarks.push((await plan.procedure?.run(host)) ?? '');
      } catch (error) {
        const done = plans.slice(0, index).map((earlier) => earlier.root ?? root);
        const stands = done.length ? msg` The change stands in ${asPaths(done)}.` : '';
        throw new Refusal(
          msg`${locate(plan, errorText(error))}${stands} To go on, run: ${commandFor(client, root)}`,
        );
      }
    }
    return joinTexts(remarks, ' ');
  };
  const title = imperative('Allow', clientLabel(client));
  return {
    title,
    parts,
    steps: describeParts({ title, parts }),
    warnings: plans.flatMap(
      (plan) => plan.warnings?.map((warning) => ({ ...warning, text: locate(plan, warning.text) })) ?? [],
    ),
    edits: plans.flatMap(({ edits = [] }) => edits),
    procedure: procedures.length
      ? {
          run,
          outcome: procedures.flatMap(({ outcome = [] }) => outcome),
          touches: procedures.flatMap(({ touches = [] }) => touches),
        }
      : undefined,
  };
}

/** Judges everything again after a change. Returns a sentence on the client, or throws if it still cannot open it. */
export function confirmAccess(system: System, root: string, client: Client, context: Context): Text {
  const label = clientLabel(client);
  const outer = judgeIn(system, root, client, context);
  if (isBlocked(outer))
    throw new Refusal(
      msg`The change was made, but ${label} still cannot work there: ${joinTexts(outer.reasons, '; ')}.`,
    );
  const nested = nestedRootsUnder(system, root, context).map((inner) => ({
    root: inner,
    ...judgeIn(system, inner, client, context),
  }));
  const stillBlocked = nested.filter(isBlocked);
  if (stillBlocked.length) {
    const each = stillBlocked.map(
      (inner) =>
        msg`${asPath(inner.root)} (${joinTexts(inner.reasons, '; ')}): ${commandFor(client, inner.root)}`,
    );
    throw new Refusal(
      msg`The change was made, but ${label} still cannot open ${joinTexts(each, '; and in ')}`,
    );
  }
  const doubts = [
    ...outer.reasons,
    ...nested.flatMap((inner) => inner.reasons.map((why) => msg`in ${asPath(inner.root)}, ${why}`)),
  ];
  if (doubts.length) return msg`Whether ${label} now opens it is not known: ${joinTexts(doubts, '; ')}.`;
  const stored = describeBlockedStored(system, root, client, context);
  const opens = msg`${label} now opens ${stored.length ? 'what is checked out' : 'it'}${outer.caveats ? msg`, but ${joinTexts(outer.caveats, ', and ')}` : ''}.`;
  return joinTexts(
    [
      opens,
      ...stored.map((text) => msg`${text}.`),
      ...describeBlockedSiblings(system, root, client, context),
    ],
    ' ',
  );
}

/** The client need not open these to open `root`, so they are only named. */
function describeBlockedSiblings(system: System, root: string, client: Client, context: Context): Text[] {
  return (system.siblingRoots?.(root, context.files) ?? [])
    .filter((other) => system.inspect(other, context) && isBlocked(judgeIn(system, other, client, context)))
    .map(
      (other) =>
        msg`It still cannot open the worktree ${asPath(other)}; for that, run: ${commandFor(client, other)}`,
    );
}
