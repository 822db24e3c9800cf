import { basename } from 'node:path';
import { resolveTarget, writeEdit } from '../disk/edit';
import { asRefusal } from '../disk/errors';
import { isWithin } from '../disk/paths';
import { disk } from '../disk/read';
import { errorText, Refusal, reversed, type FileEdit } from '../model/change';
import type { ConversionDeclaration } from '../model/declarations';
import { asPath, asPaths, msg, type Text } from '../model/message';
import { requireChanges } from '../systems';
import { MARKER_LIMIT } from '../systems/shared/findings';
import { TEAM_FILE } from '../workspace/config/team';
import type { Workspace } from '../workspace/workspace';
import { refusePipes } from './pipes';
import type { Change } from './plan';

export interface ApplyOptions {
  signal?: AbortSignal;
  progress?(message: string): void;
  runConverter?(conversion: ConversionDeclaration, root: string): Promise<void>;
}

/** Throws a Refusal if the change is ruled out before it starts, so that nobody is asked to confirm it in vain. */
export function checkAllowed(workspace: Workspace, { repository, plan }: Change): void {
  if (!workspace.options.trusted) {
    throw new Refusal('No repository is changed in Restricted Mode. Trust this workspace to make changes.');
  }
  const { edits = [], procedure } = plan;
  const touched = [...edits, ...(procedure?.outcome ?? [])]
    .map(({ file }) => file)
    .concat(procedure?.touches ?? []);
  // A buffer may have been opened through a link.
  const places = touched.flatMap((path) => [path, disk.realPath(path)]);
  for (const file of workspace.unsaved.keys()) {
    if (places.some((place) => isWithin(file, place) || isWithin(disk.realPath(file), place))) {
      throw new Refusal(msg`${asPath(file)} has unsaved changes. Save or revert it first.`);
    }
  }
  edits.forEach(resolveTarget);
  const [client] = workspace.context(repository).clients;
  if (!procedure || procedure.standalone) return;
  if (client.kind === 'assumed')
    throw new Refusal(`This needs the ${repository.system.title} client, and ${client.note}.`);
  if (client.brokenConfig)
    throw new Refusal(msg`Fix ${asPath(client.brokenConfig.file)} first: the client stops there.`);
}

/** Writes a change that has been consented to, and returns its procedure's remark. Front ends call `runChange`. */
export async function applyChange(
  workspace: Workspace,
  change: Change,
  options: ApplyOptions = {},
): Promise<Text | void> {
  try {
    return await carryOut(workspace, change, options);
  } catch (error) {
    throw asRefusal(error, 'The change failed');
  }
}

async function carryOut(workspace: Workspace, change: Change, options: ApplyOptions): Promise<Text | void> {
  const { repository, plan } = change;
  const { edits = [], procedure } = plan;
  const write = (edit: FileEdit): Promise<void> =>
    writeEdit(
      edit,
      basename(edit.file) === TEAM_FILE ? [] : requireChanges(repository.system).locksFor(edit),
    );
  // A buffer may have been edited while the user was being asked.
  checkAllowed(workspace, change);
  if (procedure && !procedure.standalone) refusePipes(repository.dir);

  const written: FileEdit[] = [];
  const results = (): string =>
    JSON.stringify(procedure?.outcome?.map(({ file }) => disk.read(file, MARKER_LIMIT)));
  let untouched: string | undefined;
  try {
    for (const edit of edits) {
      await write(edit);
      written.unshift(edit);
    }
    if (!procedure) return;
    untouched = results();
    const { withRunner } = await import('../disk/run');
    const {
      signal = new AbortController().signal,
      progress = () => undefined,
      runConverter = () => Promise.reject(new Refusal('That converter belongs to an editor extension.')),
    } = options;
    const [client] = workspace.context(repository).clients;
    const executable = client.kind === 'installed' ? client.executable : undefined;
    return await withRunner(
      executable,
      (runner) => procedure.run({ ...runner, signal, progress, runConverter, write, files: disk }),
      signal,
    );
  } catch (error) {
    // Revert our edits, unless the client has already changed the files that depend on them.
    const notUndone: string[] = [];
    for (const edit of written) {
      if (untouched !== undefined && results() !== untouched) notUndone.push(edit.file);
      else await write(reversed(edit)).catch(() => notUndone.push(edit.file));
    }
    throw notUndone.length
      ? new Refusal(msg`${errorText(error)} Already written: ${asPaths(notUndone)}.`)
      : error;
  } finally {
    workspace.refresh(repository);
  }
}
