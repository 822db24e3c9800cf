import { Refusal, UsageError } from '../model/change';
import { reportStatus, type Status } from '../model/report';
import { nearest, quote } from '../model/text';
import { applyChange } from '../workspace/change/apply';
import { fixAll, type FixAllOutcome } from '../workspace/change/fix-all';
import { planFix, type Change } from '../workspace/change/plan';
import { ALL_CODES } from '../workspace/codes';
import type { Entry, Workspace } from '../workspace/workspace';
import { fixesFor } from './fix-command';
import { openPaths, type ScanOptions } from './open';
import { interruptibly, perform, type Consent } from './perform';
import { exitCodeOf } from './status';
import { problemsText, summaryText } from './status-text';
import { complain, EXIT, say, sayJson, shortPath, write, type ExitCode } from './terminal';

interface FixOptions extends ScanOptions, Consent {
  code?: string;
  choice?: number;
}

/** The directory that a path names, or else the only one that has such a fix. */
function entryWithFix(workspace: Workspace, code: string): Entry | undefined {
  const having = workspace.entries().filter(({ dir }) => fixesFor(dir, code).length);
  const named = having.filter(({ root }) => workspace.folders.some(({ path }) => path === root));
  const [only, ...others] = named.length ? named : having;
  if (!only || !others.length) return only;
  const roots = [only, ...others].slice(0, 5).map(({ root }) => shortPath(root));
  throw new UsageError(`Several directories have ${code}. Name one, such as: ${roots.join(', ')}.`);
}

async function fixByCode(workspace: Workspace, code: string, options: FixOptions): Promise<FixAllOutcome> {
  if (!Object.hasOwn(ALL_CODES, code)) {
    const guess = nearest(code, Object.keys(ALL_CODES));
    throw new UsageError(`Unknown diagnostic code ${quote(code)}.${guess ? ` Did you mean ${guess}?` : ''}`);
  }
  const { choice = 1 } = options;
  const fixed: FixAllOutcome['fixed'] = new Map();
  const entry = entryWithFix(workspace, code);
  let title: string | undefined;
  const makeChange = async (): Promise<Change> => {
    const fix = entry && fixesFor(workspace.refresh(entry) ?? entry.dir, code)[choice - 1];
    if (!fix)
      throw new Refusal(`No ${code} finding here has ${choice === 1 ? 'a fix' : `a fix number ${choice}`}.`);
    // After another writer got in between, the same number could be another fix.
    if ((title ??= fix.title) !== fix.title)
      throw new Refusal(`${entry.root} has changed since it was read, so it was left alone.`);
    const change = await planFix(workspace, entry, fix);
    for (const { file, content } of change.plan.edits ?? []) fixed.set(file, content);
    return change;
  };
  await perform(workspace, makeChange, { ...options, suggested: true }, '--force');
  return { fixed, refusals: [] };
}

function statusAfter(workspace: Workspace, pretended: FixAllOutcome['fixed']): Status {
  for (const entry of workspace.entries()) {
    if (pretended.size) entry.dir = workspace.examine(entry, pretended) ?? entry.dir;
    else workspace.refresh(entry);
  }
  return workspace.status();
}

export async function fix(paths: string[], options: FixOptions): Promise<ExitCode> {
  const { code, dryRun = false } = options;
  if (code === undefined && options.choice !== undefined) throw new UsageError('--choice goes with --code.');
  const workspace = await openPaths(paths, options);
  const apply = dryRun ? undefined : (change: Change) => applyChange(workspace, change);
  const { fixed, refusals } = await (code === undefined
    ? interruptibly((signal) => fixAll(workspace, workspace.entries(), { apply, signal }))
    : fixByCode(workspace, code, options));
  refusals.forEach(complain);
  const after = statusAfter(workspace, dryRun ? fixed : new Map());

  if (options.json) {
    sayJson({ ...reportStatus(after), fixed: [...fixed.keys()] });
  } else {
    if (code === undefined) {
      for (const file of fixed.keys()) say(`${dryRun ? 'Would fix' : 'Fixed'} ${shortPath(file)}`, 'green');
      if (!fixed.size && !refusals.length) say('Nothing to fix safely.');
    }
    after.notices.forEach(complain);
    if (dryRun && fixed.size) say('As it would be afterwards:');
    write(problemsText(after) + summaryText(after));
  }
  return refusals.length ? EXIT.found : exitCodeOf(after);
}
