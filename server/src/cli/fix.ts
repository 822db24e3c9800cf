import { fixAll, type FixAllOutcome } from '../changes/fix-all';
import { planFix, type Change } from '../changes/plan';
import { Refusal, UsageError } from '../model/change';
import { CODES, isCode } from '../model/codes';
import type { ControlDir } from '../model/control-dir';
import { asPath, msg } from '../model/message';
import { nearest, quote } from '../model/text';
import { reportStatus } from '../present/json-report';
import { probeAll } from '../workspace/probe';
import type { Repository, Status, Workspace } from '../workspace/workspace';
import { firstFixes, fixesFor, stableId, type OfferedFix } from './fix-command';
import { openPaths, type ScanOptions } from './open';
import { consentHooks, interruptibly, perform, type ChangeOptions } from './perform';
import { chooseExitCode } from './status';
import { problemsText, summaryText } from './status-text';
import { complain, EXIT, say, sayJson, shortPath, spellings, write, type ExitCode } from './terminal';

interface FixOptions extends ScanOptions, ChangeOptions {
  code?: string;
  choice?: number;
  id?: string;
  all?: boolean;
}

type Fixed = Pick<FixAllOutcome, 'fixed' | 'refusals'>;

const findById = (dir: ControlDir, code: string, id: string): OfferedFix | undefined =>
  fixesFor(dir, code).find((offered) => stableId(dir, offered) === id);

/** The directory that a path names, or else the only one that has such a fix. */
function repositoryWithFix(workspace: Workspace, code: string, id?: string): Repository | undefined {
  const having = workspace
    .repositories()
    .filter(({ dir }) => (id ? findById(dir, code, id) : fixesFor(dir, code).length));
  const named = having.filter(({ root }) => workspace.folders.some(({ path }) => path === root));
  // The same id can stand for another file in a nested directory.
  const [only, ...others] = named.length || id ? named : having;
  if (!only || !others.length) return only;
  const roots = [only, ...others].slice(0, 5).map(({ root }) => shortPath(root));
  throw new UsageError(`Several directories have ${code}. Name one, such as: ${roots.join(', ')}.`);
}

async function fixByCode(workspace: Workspace, code: string, options: FixOptions): Promise<Fixed> {
  if (!isCode(code)) {
    const guess = nearest(code, Object.keys(CODES));
    throw new UsageError(`Unknown diagnostic code ${quote(code)}.${guess ? ` Did you mean ${guess}?` : ''}`);
  }
  const { choice = 1, id, all } = options;
  const repository = repositoryWithFix(workspace, code, id);
  const fixed: Fixed['fixed'] = new Map();
  const chosen = repository && fixesFor(repository.dir, code)[choice - 1];
  if (!repository || !chosen) {
    if (!id && !all)
      throw new Refusal(`No ${code} finding here has ${choice === 1 ? 'a fix' : `a fix number ${choice}`}.`);
    // Another of the printed commands may have dealt with it.
    (options.json ? complain : say)('That fix is no longer offered here, so nothing was changed.');
    return { fixed, refusals: [] };
  }

  const ids = (all ? firstFixes(repository.dir, code) : [chosen]).map((offered) =>
    stableId(repository.dir, offered),
  );
  for (const wanted of id ? [id] : ids) {
    const find = (): OfferedFix | undefined =>
      findById(workspace.refresh(repository) ?? repository.dir, code, wanted);
    // A fix that a probe offered holds bytes that the one before may have changed.
    if (fixed.size && repository.probe) await probeAll(workspace, [repository]);
    // One fix can end several findings.
    if (all && !find()) continue;
    const makeChange = async (): Promise<Change> => {
      const offered = find();
      if (!offered)
        throw new Refusal(
          msg`${asPath(repository.root)} has changed since it was read, so it was left alone.`,
        );
      return planFix(workspace, repository, offered.fix);
    };
    const { plan } = await perform(workspace, makeChange, options);
    for (const { file, content } of plan.edits ?? []) fixed.set(file, content);
  }
  return { fixed, refusals: [] };
}

function statusAfter(workspace: Workspace, pretended: Fixed['fixed']): Status {
  for (const repository of workspace.repositories()) {
    if (pretended.size) repository.dir = workspace.examine(repository, pretended) ?? repository.dir;
    else workspace.refresh(repository);
  }
  return workspace.status();
}

export async function fix(paths: string[], options: FixOptions): Promise<ExitCode> {
  const { code, dryRun = false } = options;
  const picker = (['choice', 'id', 'all'] as const).find((name) => options[name] !== undefined);
  if (code === undefined && picker) throw new UsageError(`--${picker} goes with --code.`);
  const workspace = await openPaths(paths, options);
  const { fixed, refusals } = await (code === undefined
    ? interruptibly((signal) =>
        fixAll(workspace, workspace.repositories(), consentHooks(options), { signal }),
      )
    : fixByCode(workspace, code, options));
  refusals.forEach(complain);
  if (!dryRun && (fixed.size || code !== undefined))
    await probeAll(
      workspace,
      workspace.repositories().filter(({ probe }) => probe),
    );
  const after = statusAfter(workspace, dryRun ? fixed : new Map());

  if (options.json) {
    sayJson({
      ...reportStatus(after, spellings.render),
      fixed: [...fixed.keys()].map((file) => spellings.path(file)),
    });
  } else {
    if (code === undefined) {
      for (const file of fixed.keys()) say(`${dryRun ? 'Would fix' : 'Fixed'} ${shortPath(file)}`, 'green');
      if (!fixed.size && !refusals.length) say('Nothing to fix safely.');
    }
    after.notices.forEach(complain);
    if (dryRun && fixed.size) say('As it would be afterwards:');
    write(problemsText(after) + summaryText(after));
  }
  return refusals.length ? EXIT.found : chooseExitCode(after);
}
