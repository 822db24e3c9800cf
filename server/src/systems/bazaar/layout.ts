import type { Catalogue } from './catalogue';
import { present, type Site, type SitePart } from './site';
import type { Opening } from './survey';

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
  const parts: (SitePart | undefined)[] = [site.control, present(site.tree)];
  if (!borrowed) parts.push(branch?.part, branch?.repository ?? present(site.repository));
  if (parts.some((part) => part && !part.marker)) return 'unknown';
  return catalogue.nameOf(
    Object.fromEntries(parts.flatMap((part) => (part ? [[part.kind, part.marker]] : []))),
  );
}
