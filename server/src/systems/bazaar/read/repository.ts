import type { Context } from '../../system';
import { BranchResolver, type Branch, type ResolvedBranch } from './branch-resolver';
import { present, type BzrDir, type DirPart } from './bzr-dir';
import type { Fact } from './policy';

/** One row of the tree: a format file and, for a branch, its policy. */
export interface Member {
  id: string;
  part: DirPart;
  title?: string;
  branch?: Branch;
  location?: Fact;
  otherFiles?: string[];
}

/** One control directory with all that it depends on. */
export interface Directory {
  resolver: BranchResolver;
  dir: BzrDir;
  /** How its default branch opens. `parts` also holds its tree and its own repository. */
  resolved: ResolvedBranch;
  /** Colocated branches other than the one in use. A fault in one of them shuts nobody out of the rest. */
  others: ResolvedBranch[];
  hasColocated: boolean;
  members: Member[];
}

export function readDirectory(root: string, context: Context): Directory {
  const resolver = new BranchResolver(context);
  const dir = resolver.dir(root);
  const resolved = resolver.resolve(dir);
  const { branch, reference } = resolved;
  for (const part of [present(dir.repository), present(dir.tree)]) if (part) resolved.parts.add(part);
  const names = dir.control.marker?.allInOne ? [] : dir.colocatedNames();
  const idle = names.filter((name) => dir.branch(name) !== branch?.part && present(dir.branch(name)));
  const others = idle.map((name) => resolver.resolve(dir, name));

  const members: Member[] = [
    { id: 'control-dir', part: dir.control, branch: branch?.part === dir.control ? branch : undefined },
  ];
  const elsewhere = (part: DirPart): string[] => (part.dir === dir ? [] : [part.dir.control.file]);
  const repository = branch?.repository ?? dir.repository;
  if (repository?.kind === 'repository')
    members.push({ id: 'repository', part: repository, otherFiles: elsewhere(repository) });
  if (dir.repository && dir.repository !== repository)
    members.push({ id: 'own-repository', part: dir.repository });
  if (reference) {
    const { part, location } = reference;
    members.push({ id: branch ? 'branch-reference' : 'branch', part, title: 'Branch reference', location });
  }
  const ownBranch = branch?.part ?? (reference ? undefined : dir.branch());
  if (ownBranch && ownBranch !== dir.control) {
    members.push({
      id: 'branch',
      part: ownBranch,
      title: `Branch ${branch?.name ?? ''}`.trim(),
      branch,
      otherFiles: elsewhere(ownBranch),
    });
  }
  idle.forEach((name, index) => {
    const [part, other] = [dir.branch(name), others[index]];
    if (!part) return;
    members.push({
      id: `branch:${name}`,
      part,
      title: `Branch ${name}`,
      branch: other?.reference ? undefined : other?.branch,
      location: other?.reference?.location,
    });
  });
  if (dir.tree) members.push({ id: 'working-tree', part: dir.tree });
  return { resolver, dir, resolved, others, hasColocated: names.length > 0, members };
}
