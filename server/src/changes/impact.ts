import type { Overlay } from '../disk/read';
import type { Warning } from '../model/change';
import { clientLabel } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { isWorse, verdictLabel } from '../model/verdict';
import { predictFiles } from '../systems/shared/sequence';
import type { Plan } from '../systems/system';
import type { Repository, Workspace } from '../workspace/workspace';

const MAX_NAMED = 5;

/** Judges the workspace as a plan would leave it, and names who gains and who loses by it. */
export function previewImpact(workspace: Workspace, repository: Repository, plan: Plan): Warning[] {
  const predicted = predictFiles(plan);
  if (!predicted.size) return [];
  const overlay = new Map([...workspace.unsaved, ...predicted]);
  const after = workspace.examine(repository, overlay);
  if (!after) return [];

  const lockouts = findLockouts(repository.dir, after);
  const converts = plan.procedure !== undefined && repository.system.namedFormats !== undefined;
  // These two can reach a directory that shares no component with this one, such as a bound branch.
  const reachesFar = converts || lockouts.length > 0;
  const alsoLockedOut: string[] = [];
  const lostInterchange: string[] = [];
  for (const other of workspace.repositories()) {
    if (other.system !== repository.system || other.root === repository.root) continue;
    if (!reachesFar && !other.dir.components.some(({ file }) => overlay.has(file))) continue;
    const otherAfter = workspace.examine(other, overlay);
    if (!otherAfter) continue;
    const theirs = findLockouts(other.dir, otherAfter);
    // The first lockout decides whether to ask, and the others are only listed.
    if (lockouts.length) alsoLockedOut.push(...theirs.map(({ text }) => text));
    else lockouts.push(...theirs);
    if (converts)
      lostInterchange.push(
        ...findLostInterchange(
          workspace,
          repository,
          overlay,
          [repository.dir, after],
          [other.dir, otherAfter],
        ),
      );
  }
  const sideEffects = [...shorten(alsoLockedOut), ...shorten(lostInterchange)];
  const losses = describeLosses(repository.dir, after);
  return [
    // Beside a loss, a gain is only a side effect, and would read as the point of the change.
    ...(losses.length ? losses : describeGains(repository.dir, after)),
    ...describeReturn(repository.dir, after),
    ...lockouts,
    ...sideEffects.map((text): Warning => ({ text, consent: 'if-present', topic: 'lockout' })),
  ];
}

/** Whoever asks for a required flag means to lock the installed client out. A team's target is another matter. */
function findLockouts(before: ControlDir, after: ControlDir): Warning[] {
  const lockouts: Warning[] = [];
  for (const [index, verdict] of after.verdicts.entries()) {
    const was = before.verdicts[index];
    if (!was || verdict.access === 'unknown' || !isWorse(verdict.access, was.access)) continue;
    const loss = verdict.access === 'none' ? 'open' : 'write to';
    lockouts.push({
      text: `${verdictLabel(verdict)} will no longer ${loss} ${before.root}: ${verdict.reasons.join('; ')}.`,
      consent: verdict.role === 'target' ? 'always' : 'unless-named',
      topic: 'lockout',
    });
  }
  return lockouts;
}

type BeforeAndAfter = [before: ControlDir, after: ControlDir];

function findLostInterchange(
  workspace: Workspace,
  repository: Repository,
  overlay: Overlay,
  ours: BeforeAndAfter,
  theirs: BeforeAndAfter,
): string[] {
  const { namedFormats } = repository.system;
  const lost: string[] = [];
  for (const [from, to] of [
    [ours, theirs],
    [theirs, ours],
  ] as const) {
    const now = namedFormats?.transfer(from[0], to[0], workspace.context(repository));
    const afterwards = namedFormats?.transfer(from[1], to[1], workspace.context(repository, overlay));
    if (now?.possible && afterwards?.possible === false)
      lost.push(`Revisions will no longer move from ${from[0].root} to ${to[0].root}.`);
  }
  return lost;
}

/** The project's tools and the known clients that can open the directory now, and could not afterwards. */
function describeLosses(before: ControlDir, after: ControlDir): Warning[] {
  const names: string[] = [];
  let blocksCurrentRelease = false;
  for (const [index, { client, access, dependencyOnly }] of after.detected.entries()) {
    if (access !== 'none' || dependencyOnly || before.detected[index]?.access === 'none') continue;
    names.push(`this project’s ${clientLabel(client)}`);
    blocksCurrentRelease = true;
  }
  for (const [index, { client, access }] of after.installedTools.entries()) {
    const isNamed = after.detected.some((tool) => tool.client === client && !tool.dependencyOnly);
    if (access !== 'none' || isNamed || before.installedTools[index]?.access === 'none') continue;
    names.push(`your installed ${clientLabel(client)}`);
    blocksCurrentRelease = true;
  }
  for (const [index, { access, lockedOut, blockedReleases }] of after.knownClients.entries()) {
    const was = before.knownClients[index];
    if (!lockedOut || blockedReleases.every((release) => was?.blockedReleases.includes(release))) continue;
    names.push(lockedOut);
    blocksCurrentRelease ||= access === 'none' && was?.access !== 'none';
  }
  if (!names.length) return [];
  const consent = blocksCurrentRelease ? 'if-present' : 'never';
  return [{ text: `Afterwards, these cannot open it: ${names.join(', ')}.`, consent, topic: 'lost-access' }];
}

/** A feature that the user's own defaults brought will be back in the next clone. */
function describeReturn(before: ControlDir, after: ControlDir): Warning[] {
  return before.findings
    .filter(
      ({ code, message }) =>
        code === 'user-default' && !after.findings.some((other) => other.message === message),
    )
    .map(({ message }) => ({ text: message, consent: 'never' }));
}

function describeGains(before: ControlDir, after: ControlDir): Warning[] {
  const names: string[] = [];
  for (const [index, was] of before.knownClients.entries()) {
    const now = after.knownClients[index];
    if (!was.lockedOut || !now || now.blockedReleases.length >= was.blockedReleases.length) continue;
    const { title } = was.product;
    if (now.access === 'none' && now.since) {
      // Only a preview of the next release gets in.
      names.push(`${title} ${now.since}`);
      continue;
    }
    const who = was.access === 'none' && now.access !== 'none' ? title : `older ${title} releases`;
    names.push(now.lockedOut && now.since ? `${who} (back to ${now.since})` : who);
  }
  return names.length
    ? [{ text: `Lets in ${names.join(', ')}.`, consent: 'never', topic: 'gained-access' }]
    : [];
}

function shorten(lines: string[]): string[] {
  if (lines.length <= MAX_NAMED) return lines;
  return [...lines.slice(0, MAX_NAMED), `The same holds for ${lines.length - MAX_NAMED} more.`];
}
