import type { Catalogue } from '../catalogue';
import type { Shape } from '../catalogue/named-formats';
import type { ResolvedBranch } from '../read/branch-resolver';
import { present, type BzrDir } from '../read/bzr-dir';

/** The layout in the words of `brz info`. */
export function describeLayout(
  dir: BzrDir,
  { branch, reference, remote }: ResolvedBranch,
  hasColocated: boolean,
): string {
  const hasTree = Boolean(present(dir.tree) ?? dir.control.marker?.allInOne);
  if (!branch && reference)
    return remote ? (hasTree ? 'Lightweight checkout' : 'Branch reference') : 'Dangling branch reference';
  if (!branch) {
    if (!present(dir.repository)) return 'Empty control directory';
    const extras = [
      ...(dir.hasPolicyFile('no-working-trees') ? [] : ['trees']),
      ...(hasColocated ? ['colocated branches'] : []),
    ];
    return `${dir.hasPolicyFile('shared-storage') ? 'Shared' : 'Unshared'} repository${extras.length ? ` with ${extras.join(' and ')}` : ''}`;
  }
  if (hasTree && branch.part.dir !== dir) return 'Lightweight checkout';
  const shared =
    branch.repository?.dir !== branch.part.dir || branch.part.dir.hasPolicyFile('shared-storage');
  if (branch.policy.bound && shared) return hasTree ? 'Repository checkout' : 'Repository bound branch';
  if (branch.policy.bound) return hasTree ? 'Checkout' : 'Bound branch';
  return `${shared ? 'Repository' : 'Standalone'} ${hasTree ? 'tree' : 'branch'}`;
}

/** The format's name as `brz info` gives it, except that flags do not make it `unnamed`. */
export function describeFormat(dir: BzrDir, resolved: ResolvedBranch, catalogue: Catalogue): string {
  const shape = findShape(dir, resolved);
  return shape ? catalogue.nameShape(shape) : 'unknown';
}

/** The markers that name the format. Nothing where one of them is not known. */
export function findShape(dir: BzrDir, { branch, reference }: ResolvedBranch): Shape | undefined {
  // A checkout is named by its tree alone.
  const borrowed = reference && present(dir.tree);
  if (!borrowed && branch && !branch.repository) return undefined;
  const shape: Shape = {};
  const parts = borrowed
    ? [dir.control, dir.tree]
    : [dir.control, present(dir.tree), branch?.part, branch?.repository ?? present(dir.repository)];
  for (const part of parts) {
    if (part && !part.marker) return undefined;
    if (part) shape[part.kind] = part.marker;
  }
  return shape;
}
