import { Refusal } from '../../../model/change';
import { plural } from '../../../model/text';
import { queriesOf, type QueryObjects } from '../client/objects';
import type { GitSession } from '../client/run';
import { readLogsIn } from '../read/ref-records';
import type { GitRepository } from '../read/repository';
import { readRootRefs } from '../read/root-refs';
import { listGitDirs } from '../read/stored-data';

// Damage keeps "git gc" from running. Once it is repaired, gc deletes all that the damaged file alone led to.

/** What a rescue writes, as names in the git directory. */
export const REFS_AND_OBJECTS =
  /^(worktrees\/[^/]+\/)?(HEAD|packed-refs|(refs|logs|reftable)(\/.*)?)$|^objects(\/[\da-f]{2}(\/.*)?)?$/;

/** `rev-list --missing` came with this release. */
export const RESCUE_SINCE = '2.16';
export const RESCUE_STEP = 'If that leaves anything whole out of reach, keep it under refs/rescued/.';

/** What the damaged file may have led to. By default that is any commit that no ref leads to. */
export interface RescueScope {
  /** Only the history of this object. */
  from?: string;
  /** Not what a reflog still names. */
  exceptLogged?: boolean;
  /** A commit that a ref is about to name. */
  except?: string;
}

/** The parents of each commit that can be read. */
type Graph = Map<string, string[]>;

class ObjectStore {
  readonly query: QueryObjects;
  private all?: string[];

  constructor(
    private readonly git: GitSession,
    private readonly repository: GitRepository,
  ) {
    this.query = queriesOf(git);
  }

  async ask(args: string[], input?: Iterable<string>): Promise<string[]> {
    const lines = await this.query(args, input);
    if (lines) return lines;
    throw new Refusal(`"git ${args[0]}" fails, so what the repair could lose is not known. Run "git fsck".`);
  }

  async list(type: 'commit' | 'blob' | 'tag'): Promise<string[]> {
    this.all ??= await this.ask([
      'cat-file',
      '--batch-all-objects',
      '--batch-check=%(objecttype) %(objectname)',
    ]);
    return this.all.flatMap((line) => (line.startsWith(type) ? line.slice(type.length + 1) : []));
  }

  async readGraph(): Promise<Graph> {
    const lines = await this.ask(
      ['rev-list', '--no-walk', '--parents', '--stdin'],
      await this.list('commit'),
    );
    return new Map(lines.map((line) => line.split(' ')).map(([id = '', ...parents]) => [id, parents]));
  }

  /** What tags among these lead to, and the rest as they are. Git's own peeling stops at a damaged object. */
  async peel(ids: string[]): Promise<string[]> {
    const tags = (await this.ask(['cat-file', '--batch'], await this.list('tag'))).join('\n');
    const targets = new Map(
      [...tags.matchAll(/([\da-f]{40,}) tag \d+\nobject (\w+)/g)].map(([, tag, id]) => [tag, id]),
    );
    const follow = (id: string): string => {
      const target = targets.get(id);
      return target ? follow(target) : id;
    };
    return ids.map(follow);
  }

  /** What the refs, each HEAD and the stash name, and perhaps the other reflogs too. */
  async listRoots(withLogs: boolean): Promise<string[]> {
    const { repository } = this;
    const roots = await this.peel(await this.ask(['for-each-ref', '--format=%(objectname)']));
    const storage = repository.reftable ? 'reftable' : 'files';
    for (const gitDir of listGitDirs(repository, repository.files)) {
      roots.push(readRootRefs(gitDir, storage, repository.files)?.get('HEAD') ?? '');
      for (const [name, entries] of readLogsIn(repository, gitDir))
        if (withLogs || name === 'refs/stash') for (const { newId } of entries) roots.push(newId);
    }
    return roots;
  }

  async hasAllFiles(commits: Iterable<string>): Promise<boolean> {
    const check = this.repository.partial() ? '--missing=allow-promisor' : '--verify-objects';
    return Boolean(
      await this.query(['rev-list', '--no-walk', '--objects', check, '--quiet', '--stdin'], commits),
    );
  }

  /** One commit holds them all, so that one ref keeps them and deleting it lets them go. Returns the ref. */
  async keep(commits: string[], blobs: string[]): Promise<string> {
    const files = blobs.map((id) => `100644 blob ${id}\t${id}`);
    const [tree] = await this.ask(['mktree'], files);
    const who = `Repository Format <> ${Math.floor(Date.now() / 1000)} +0000`;
    const lines = [
      `tree ${tree}`,
      ...commits.map((id) => `parent ${id}`),
      `author ${who}`,
      `committer ${who}`,
    ];
    const message = 'Keep what a repair would have left out of reach';
    const [id = ''] = await this.ask(
      ['hash-object', '-w', '-t', 'commit', '--stdin'],
      [...lines, '', message],
    );
    const ref = `refs/rescued/${id.slice(0, 12)}`;
    await this.git.run(['update-ref', ref, id]);
    return ref;
  }
}

function findAncestry(graph: Graph, tips: Iterable<string>): Set<string> {
  const found = new Set([...tips].filter((id) => graph.has(id)));
  for (const id of found) for (const parent of graph.get(id) ?? []) if (graph.has(parent)) found.add(parent);
  return found;
}

const LET_GO = 'Delete that ref once you have what you need.';

/** Gives a ref to the whole commits that have none. Returns sentences on that, if there are any such commits. */
export async function rescueCommits(
  git: GitSession,
  repository: GitRepository,
  { from, exceptLogged = false, except = '' }: RescueScope,
): Promise<string | void> {
  const store = new ObjectStore(git, repository);
  const graph = await store.readGraph();
  const reachable = findAncestry(graph, [except, ...(await store.listRoots(exceptLogged))]);
  const inScope = from ? findAncestry(graph, await store.peel([from])) : graph.keys();
  const unreachable = [...inScope].filter((id) => !reachable.has(id));
  const whole = new Set(unreachable);
  if (!(await store.hasAllFiles(whole)))
    for (const id of unreachable) if (!(await store.hasAllFiles([id]))) whole.delete(id);
  if (!whole.size) return;

  const parents = new Set([...whole].flatMap((id) => graph.get(id) ?? []));
  // A ref to a commit with a hole in its history would stop "git fetch" and "git gc" for good.
  const hole = [...parents].find((id) => !whole.has(id) && !reachable.has(id));
  if (hole)
    throw new Refusal(
      `Whole commits were made on ${hole.slice(0, 12)}, which is damaged, so no ref can keep them. Run "git fsck".`,
    );
  const tips = [...whole].filter((id) => !parents.has(id));
  const ref = await store.keep(tips, []);
  return `${ref} keeps ${plural(whole.size, 'commit')} that no other ref leads to. ${LET_GO}`;
}

/** The same for files that are in no commit, since a damaged index does not say which of them were staged. */
export async function rescueFiles(git: GitSession, repository: GitRepository): Promise<string | void> {
  const store = new ObjectStore(git, repository);
  const commits = findAncestry(await store.readGraph(), await store.listRoots(false));
  const listing = ['rev-list', '--no-walk', '--objects', '--missing=allow-any', '--stdin'];
  // Where Git cannot tell what the commits hold, every file is kept.
  const committed = new Set((await store.query(listing, commits))?.map((line) => line.split(' ', 1)[0]));
  const blobs = (await store.list('blob')).filter((id) => !committed.has(id));
  if (!blobs.length) return;
  const ref = await store.keep([], blobs);
  return `${ref} keeps ${plural(blobs.length, 'file')} that may have been staged, each named by its id. ${LET_GO}`;
}
