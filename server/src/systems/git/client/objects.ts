import type { GitRepository } from '../read/repository';
import { listStagedObjects, planRebuilding, type Rebuilding } from '../read/staged-objects';
import type { GitSession } from './run';

/** Runs Git with these lines as its input. Gives the lines that it prints, or nothing if it fails. */
export type QueryObjects = (args: string[], input?: Iterable<string>) => Promise<string[] | undefined>;

/** Neither a cache nor a replacement may stand in for an object that is not there. */
const REAL_OBJECTS = ['--no-replace-objects', '-c', 'core.commitGraph=false'];

export function objectQueries(
  run: (args: string[], input: string) => Promise<string | undefined>,
): QueryObjects {
  return async (args, input = []) => {
    const output = await run([...REAL_OBJECTS, ...args], [...input].map((line) => `${line}\n`).join(''));
    return output?.split('\n').filter(Boolean);
  };
}

export const queriesOf = (git: GitSession): QueryObjects =>
  objectQueries((args, input) => git.query(args, { input }));

/** Those of the objects that are absent, or among the `damaged` ones. Nothing if Git cannot tell. */
export async function findLost(
  query: QueryObjects,
  ids: string[],
  damaged: ReadonlyMap<string, string> = new Map(),
): Promise<Set<string> | undefined> {
  const lines = await query(
    ['cat-file', '--batch-check=%(objecttype)'],
    ids.filter((id) => !damaged.has(id)),
  );
  const absent = lines?.flatMap((line) => /^(\w+) missing$/.exec(line)?.[1] ?? []);
  return absent && new Set([...absent, ...ids.filter((id) => damaged.has(id))]);
}

/** How to end what a worktree's index has lost. Nothing if Git cannot tell what that is. */
export async function findLostStaged(
  worktree: GitRepository,
  query: QueryObjects,
  damaged?: ReadonlyMap<string, string>,
): Promise<Rebuilding | undefined> {
  const staged = listStagedObjects(worktree);
  const ids = staged.map(({ id }) => id);
  const lost = await findLost(query, ids, damaged);
  return (
    lost &&
    planRebuilding(
      worktree,
      staged.filter(({ id }) => lost.has(id)),
    )
  );
}
