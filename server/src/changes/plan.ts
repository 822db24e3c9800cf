import { isBlockedAnywhere, planAllowWithNested } from '../compat/allow';
import { isProgramPath, resolveTarget, splitTarget } from '../compat/targets';
import { asRefusal } from '../disk/errors';
import { realPath } from '../disk/paths';
import type { Overlay } from '../disk/read';
import {
  isSafe,
  isSameEdit,
  Refusal,
  risks,
  type ChangeRequest,
  type EditFix,
  type FileEdit,
  type Fix,
} from '../model/change';
import { clientSpec, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { asPath, imperative, msg, type Text } from '../model/message';
import { plural } from '../model/text';
import { findCounterpart, isBlocked, isRequired, withRole } from '../model/verdict';
import { requireChanges } from '../systems';
import type { Context, Plan } from '../systems/system';
import { candidateId, type Candidate, type Repository, type Workspace } from '../workspace/workspace';
import { expectedAccess, previewImpact } from './impact';
import { planBreakLock, planSetAside } from './leftovers';

const MAX_FIX_ROUNDS = 50;

/** A plan, with the repository that it is for. Its warnings include what it does to clients and neighbours. */
export interface Change {
  repository: Repository;
  plan: Plan;
  /** The user named this very change. Otherwise we chose it, as a fix or as the way to let a client in. */
  isNamed: boolean;
  /** It converts the directory to another named format. */
  isConversion?: boolean;
  /** The client that it is meant to let in. */
  allows?: Client;
  /** The title of the change that it takes back. */
  undoes?: Text;
}

/** Adds what the plan does to the clients of every directory that reads the files it writes. */
async function withImpact(workspace: Workspace, change: Change): Promise<Change> {
  const { repository, plan } = change;
  const impact = await previewImpact(workspace, repository, plan);
  const warnings = [
    ...impact.filter(({ topic }) => topic !== 'lockout'),
    ...(plan.warnings ?? []),
    ...impact.filter(({ topic }) => topic === 'lockout'),
  ];
  return { ...change, plan: { ...plan, warnings } };
}

function current(workspace: Workspace, candidate: Candidate): Repository {
  if (!workspace.refresh(candidate))
    throw new Refusal(
      msg`There is no longer a ${candidate.system.title} control directory in ${asPath(candidate.root)}.`,
    );
  return candidate as Repository;
}

/**
 * A tool that is installed or detected here means that one. A bare name means the first of the
 * installed, detected and newest releases that is held back. Nothing for a client of another system.
 */
export function clientNamed(workspace: Workspace, repository: Repository, spec: string): Client | undefined {
  const { system, root, folder, dir } = repository;
  const { clients } = workspace.configs.teamFor(root, folder);
  const context = workspace.context(repository);
  const [installed] = context.clients;
  const here = [...withRole(dir, 'program'), ...withRole(dir, 'detected')].map(({ client }) => client);
  const exact = here.find((client) => clientSpec(client) === spec.toLowerCase());
  const isOnlyHere = ({ name, version }: Client): boolean =>
    !clients.some((declared) => declared.name === name) && (version !== '' || name !== installed.name);
  if (exact && isOnlyHere(exact)) return exact;
  const named = resolveTarget(spec, clients, folder.path).find((client) => client.system === system.id);
  if (
    !named ||
    named.kind === 'declared' ||
    isProgramPath(spec, clients) ||
    splitTarget(spec)[1] !== undefined
  )
    return named;
  const candidates = [installed, ...here, named].filter(({ name }) => name === named.name);
  return candidates.find((client) => isBlockedAnywhere(system, root, client, context)) ?? candidates[0];
}

/** No change of format ends these, and their own fixes are never part of `allow`. */
function refuseMachineProblem({ system, root, probe }: Repository, context: Context): void {
  const local = [
    ...(probe?.probed ? probe.findings : []),
    ...(system.inspect(root, context)?.findOnThisMachine?.() ?? []),
  ];
  const problem = local.find(({ limit, nestedRoot }) => limit && isBlocked(limit) && !nestedRoot);
  if (problem) throw new Refusal(msg`No change of format helps in ${asPath(root)}. ${problem.message}`);
}

/** Plans from the disk as it is now. */
export async function planRequest(
  workspace: Workspace,
  candidate: Candidate,
  request: ChangeRequest,
): Promise<Change> {
  await workspace.machine.findClient(candidate.system);
  const repository = current(workspace, candidate);
  try {
    return await withImpact(workspace, changeFor(workspace, repository, request));
  } catch (error) {
    throw asRefusal(error, 'Nothing was changed');
  }
}

function changeFor(workspace: Workspace, repository: Repository, request: ChangeRequest): Change {
  const { system, dir } = repository;
  const context = workspace.context(repository);
  switch (request.kind) {
    case 'break-lock':
      return { repository, plan: planBreakLock(repository, request.path), isNamed: true };
    case 'set-aside':
      return { repository, plan: planSetAside(repository, request), isNamed: true };
    case 'allow': {
      const allows = clientNamed(workspace, repository, request.client);
      if (!allows) throw new Refusal(`${request.client} does not open ${system.title} directories.`);
      if (allows.kind === 'installed') refuseMachineProblem(repository, context);
      return { repository, plan: planAllowWithNested(system, dir, allows, context), isNamed: false, allows };
    }
    default: {
      const plan = requireChanges(system).plan(dir, request, context);
      return { repository, plan, isNamed: true, isConversion: request.kind === 'convert' };
    }
  }
}

/** Another directory of the same system, which may lie outside the workspace. */
export function neighbour(workspace: Workspace, repository: Repository, root: string): Candidate {
  const id = candidateId(repository.system, root);
  const candidate = workspace.candidates.get(id) ?? {
    ...repository,
    id,
    root,
    dir: undefined,
    projectFiles: undefined,
    probe: undefined,
  };
  candidate.dir ??= workspace.examine(candidate, workspace.unsaved);
  return candidate;
}

export async function planFix(workspace: Workspace, repository: Repository, fix: Fix): Promise<Change> {
  if ('request' in fix) {
    const place = neighbour(workspace, repository, realPath(fix.root ?? repository.root));
    return { ...(await planRequest(workspace, place, fix.request)), isNamed: false };
  }
  const { edit, aside, followUp, safety, risk = 'This drops or weakens a requirement.' } = fix;
  const kept =
    aside && edit.expected ? [{ ...edit, file: aside, expected: null, content: edit.expected }] : [];
  const context = workspace.context(repository);
  const afterEdit = { ...context, files: context.files.assuming(new Map([[edit.file, edit.content]])) };
  const rest = followUp && requireChanges(repository.system).plan(repository.dir, followUp, afterEdit);
  const plan = {
    ...rest,
    title: fix.title,
    warnings: risks(safety === 'risky' && risk),
    edits: [...kept, edit, ...(rest?.edits ?? [])],
  };
  return withImpact(workspace, { repository, plan, isNamed: false });
}

export function safeFixes(dir: ControlDir | undefined): EditFix[] {
  return (dir?.findings ?? []).flatMap(({ fixes = [] }) => fixes.filter(isSafe));
}

/** Applies safe fixes in memory until none is left, so that each file is written once. `wanted` picks the files. */
export function planSafeFixes(
  workspace: Workspace,
  repository: Repository,
  wanted: (file: string) => boolean = () => true,
  base: Overlay = workspace.unsaved,
): Change {
  const overlay = new Map(base);
  const edits = new Map<string, FileEdit>();
  const rejected: FileEdit[] = [];
  const isRejected = (edit: FileEdit): boolean => rejected.some((other) => isSameEdit(other, edit));
  let dir = workspace.examine(repository, overlay);
  for (let round = 0; round < MAX_FIX_ROUNDS; round++) {
    const fix = safeFixes(dir).find(({ edit }) => wanted(edit.file) && !isRejected(edit));
    if (!fix) break;
    const { file, content } = fix.edit;
    const next = workspace.examine(repository, new Map(overlay).set(file, content));
    // A fix after which the installed client or a target cannot open the directory is no safe one.
    const losesAccess = dir?.verdicts.filter(isRequired).some((verdict) => {
      const then = next && findCounterpart(next, verdict);
      return verdict.access.startsWith('read') && then && expectedAccess(then) === 'none';
    });
    if (losesAccess) {
      rejected.push(fix.edit);
      continue;
    }
    edits.set(file, { ...(edits.get(file) ?? fix.edit), content });
    overlay.set(file, content);
    dir = next;
  }
  return safeChange(repository, [...edits.values()]);
}

export function safeChange(repository: Repository, edits: FileEdit[]): Change {
  const title = edits.length
    ? imperative('Apply', `safe fixes to ${plural(edits.length, 'file')}`)
    : 'There is nothing that can be fixed safely';
  return { repository, plan: { title, edits }, isNamed: false };
}
