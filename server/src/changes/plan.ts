import { resolveTarget, splitTarget } from '../compat/targets';
import { asRefusal } from '../disk/errors';
import { realPath } from '../disk/paths';
import type { Overlay } from '../disk/read';
import { isSafe, Refusal, type ChangeRequest, type EditFix, type FileEdit, type Fix } from '../model/change';
import { specOf, type Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { plural } from '../model/text';
import { doesNothing } from '../systems/shared/sequence';
import type { Plan } from '../systems/system';
import { candidateId, type Candidate, type Entry, type Workspace } from '../workspace/workspace';
import { isHeldBackAnywhere, planAllowWithNested } from './allow';
import { NO_IMPACT, previewImpact, type Impact } from './impact';

const MAX_FIX_ROUNDS = 50;

/** A plan, the directory that it is for, and what it would do to clients and neighbours. */
export interface Change extends Impact {
  entry: Entry;
  plan: Plan;
  /** The client that it is meant to let in. */
  allows?: Client;
  /** A sentence for each nested repository that will still keep that client out. */
  remaining?: string[];
  /** The title of the change that it takes back, to stand in a sentence. */
  undoes?: string;
}

export function isEmpty({ plan }: Change): boolean {
  return doesNothing(plan);
}

function changeOf(workspace: Workspace, entry: Entry, plan: Plan): Change {
  return { entry, plan, ...previewImpact(workspace, entry, plan) };
}

function current(workspace: Workspace, candidate: Candidate): Entry {
  if (!workspace.refresh(candidate))
    throw new Refusal(
      `There is no longer a ${candidate.system.title} control directory in ${candidate.root}.`,
    );
  return candidate as Entry;
}

function planBreakLock({ system, dir }: Entry, path: string): Plan {
  const finding = dir.findings.find(({ fixes }) =>
    fixes?.some((fix) => 'request' in fix && fix.request.kind === 'break-lock' && fix.request.path === path),
  );
  if (!finding)
    throw new Refusal(`The holder of ${path} is not known to be dead, so the lock is left alone.`);
  return {
    title: 'Break the lock',
    steps: [finding.message],
    risks: [
      'The process may have stopped part-way through a change. Check the repository with its own client afterwards.',
    ],
    procedure: { standalone: true, run: async () => system.lockAt(path).breakIfDead() },
  };
}

/**
 * A tool that is detected here means the releases that the project may use. A bare name means the first of the
 * installed, detected and newest releases that is held back. Nothing for a client of another system.
 */
export function clientNamed(workspace: Workspace, entry: Entry, spec: string): Client | undefined {
  const { system, root, folder, dir } = entry;
  const { clients } = workspace.configs.teamFor(root, folder);
  const context = workspace.context(entry);
  const [installed] = context.clients;
  const detected = dir.detected.find(({ client }) => specOf(client) === spec.toLowerCase())?.client;
  const isOnlyDetected = ({ name, version }: Client): boolean =>
    !clients.some((declared) => declared.name === name) && (version !== '' || name !== installed.name);
  if (detected && isOnlyDetected(detected)) return detected;
  const named = resolveTarget(spec, clients).find((client) => client.system === system.id);
  if (!named || named.declared || splitTarget(spec)[1] !== undefined) return named;
  const candidates = [installed, ...dir.detected.map(({ client }) => client), named].filter(
    ({ name }) => name === named.name,
  );
  return candidates.find((client) => isHeldBackAnywhere(system, root, client, context)) ?? candidates[0];
}

/** Plans from the disk as it is now. */
export async function planRequest(
  workspace: Workspace,
  candidate: Candidate,
  request: ChangeRequest,
): Promise<Change> {
  await workspace.localClient(candidate.system);
  const entry = current(workspace, candidate);
  const { system, dir } = entry;
  const context = workspace.context(entry);
  try {
    if (request.kind === 'break-lock') return changeOf(workspace, entry, planBreakLock(entry, request.path));
    if (request.kind !== 'allow') return changeOf(workspace, entry, system.plan(dir, request, context));
    const allows = clientNamed(workspace, entry, request.client);
    if (!allows) throw new Refusal(`${request.client} does not open ${system.title} directories.`);
    const { plan, remaining } = planAllowWithNested(system, dir, allows, context);
    return { ...changeOf(workspace, entry, plan), allows, remaining };
  } catch (error) {
    throw asRefusal(error, 'Nothing was changed');
  }
}

/** Another directory of the same system, which may lie outside the workspace. */
export function neighbour(workspace: Workspace, entry: Entry, root: string): Candidate {
  const id = candidateId(entry.system, root);
  const candidate = workspace.candidates.get(id) ?? {
    ...entry,
    id,
    root,
    dir: undefined,
    projectFiles: undefined,
  };
  candidate.dir ??= workspace.examine(candidate, workspace.unsaved);
  return candidate;
}

export async function planFix(workspace: Workspace, entry: Entry, fix: Fix): Promise<Change> {
  if ('request' in fix)
    return planRequest(workspace, neighbour(workspace, entry, realPath(fix.root ?? entry.root)), fix.request);
  const risks = fix.safety === 'risky' ? [fix.risk ?? 'This drops or weakens a requirement.'] : [];
  const { edit, aside } = fix;
  const kept =
    aside && edit.expected ? [{ ...edit, file: aside, expected: null, content: edit.expected }] : [];
  const plan = { title: fix.title.replace(/…$/, ''), risks, edits: [...kept, edit] };
  return changeOf(workspace, entry, plan);
}

export function safeFixes(dir: ControlDir | undefined): EditFix[] {
  return (dir?.findings ?? []).flatMap(({ fixes = [] }) => fixes.filter(isSafe));
}

/** Applies safe fixes in memory until none is left, so that each file is written once. `wanted` picks the files. */
export function planSafeFixes(
  workspace: Workspace,
  entry: Entry,
  wanted: (file: string) => boolean = () => true,
  base: Overlay = workspace.unsaved,
): Change {
  const overlay = new Map(base);
  const edits = new Map<string, FileEdit>();
  const rejected = new Set<string>();
  let dir = workspace.examine(entry, overlay);
  for (let round = 0; round < MAX_FIX_ROUNDS; round++) {
    const fix = safeFixes(dir).find(({ edit, title }) => wanted(edit.file) && !rejected.has(title));
    if (!fix) break;
    const { file, content } = fix.edit;
    const next = workspace.examine(entry, new Map(overlay).set(file, content));
    // A fix that shuts out the installed client is no safe one.
    if (next?.verdicts[0]?.access === 'none' && dir?.verdicts[0]?.access.startsWith('read')) {
      rejected.add(fix.title);
      continue;
    }
    edits.set(file, { ...(edits.get(file) ?? fix.edit), content });
    overlay.set(file, content);
    dir = next;
  }
  return safeChange(entry, [...edits.values()]);
}

export function safeChange(entry: Entry, edits: FileEdit[]): Change {
  const title = edits.length
    ? `Apply safe fixes to ${plural(edits.length, 'file')}`
    : 'There is nothing that can be fixed safely';
  return { entry, plan: { title, edits }, ...NO_IMPACT };
}
