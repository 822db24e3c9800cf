import type { Catalogue } from '../catalogue';
import type { Shape } from '../catalogue/named-formats';
import { present, type Site } from '../read/bzr-dir';
import type { Opening } from '../read/branch-resolver';

/** The layout in the words of `brz info`. */
export function layoutOf(site: Site, { branch, reference, remote }: Opening, hasColocated: boolean): string {
  const hasTree = Boolean(present(site.tree) ?? site.control.marker?.allInOne);
  if (!branch && reference)
    return remote ? (hasTree ? 'Lightweight checkout' : 'Branch reference') : 'Dangling branch reference';
  if (!branch) {
    if (!present(site.repository)) return 'Empty control directory';
    const extras = [
      ...(site.hasPolicyFile('no-working-trees') ? [] : ['trees']),
      ...(hasColocated ? ['colocated branches'] : []),
    ];
    return `${site.hasPolicyFile('shared-storage') ? 'Shared' : 'Unshared'} repository${extras.length ? ` with ${extras.join(' and ')}` : ''}`;
  }
  if (hasTree && branch.part.site !== site) return 'Lightweight checkout';
  const shared =
    branch.repository?.site !== branch.part.site || branch.part.site.hasPolicyFile('shared-storage');
  if (branch.policy.bound && shared) return hasTree ? 'Repository checkout' : 'Repository bound branch';
  if (branch.policy.bound) return hasTree ? 'Checkout' : 'Bound branch';
  return `${shared ? 'Repository' : 'Standalone'} ${hasTree ? 'tree' : 'branch'}`;
}

/** The format's name as `brz info` gives it, except that flags do not make it `unnamed`. */
export function formatOf(site: Site, { branch, reference }: Opening, catalogue: Catalogue): string {
  // A checkout is named by its tree alone.
  const borrowed = reference && present(site.tree);
  if (!borrowed && branch && !branch.repository) return 'unknown';
  const shape: Shape = {};
  const parts = borrowed
    ? [site.control, site.tree]
    : [site.control, present(site.tree), branch?.part, branch?.repository ?? present(site.repository)];
  for (const part of parts) {
    if (part && !part.marker) return 'unknown';
    if (part) shape[part.kind] = part.marker;
  }
  return catalogue.nameOf(shape);
}
