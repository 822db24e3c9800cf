import { BRANCH, DIR, REPOSITORY, TREE, type Marker } from './markers';

/** A change of one component's format that `brz upgrade` completes. Every other pair fails or never returns. */
export type Arc = readonly [from: Marker, to: Marker];

const upwards = (...markers: Marker[]): Arc[] =>
  markers.flatMap((from, index) => markers.slice(index + 1).map((to): Arc => [from, to]));

/** A repository is converted by copying it, so it can go down as well, wherever its revisions fit. */
function copies(from: Marker, to: Marker): boolean {
  const has = (marker: Marker, ability: 'rich root' | 'subtrees'): boolean =>
    marker.supports.includes(ability);
  // Breezy counts 2a as able to hold subtrees, and takes development format 8 to be 2a already.
  const holdsSubtrees = (marker: Marker): boolean =>
    has(marker, 'subtrees') || marker === REPOSITORY.format2a;
  if (from === to || to.weave || (from === REPOSITORY.development8 && to === REPOSITORY.format2a))
    return false;
  return (!has(from, 'rich root') || has(to, 'rich root')) && (!holdsSubtrees(from) || holdsSubtrees(to));
}

const repositories = Object.values(REPOSITORY);

const ARCS: readonly Arc[] = [
  ...upwards(BRANCH.format5, BRANCH.format6, BRANCH.format7, BRANCH.format8),
  ...upwards(TREE.format3, TREE.format4, TREE.format5, TREE.format6),
  ...repositories.flatMap((from) =>
    repositories.filter((to) => copies(from, to)).map((to): Arc => [from, to]),
  ),
  ...[DIR.format4, DIR.format5, DIR.format6].map((from): Arc => [from, DIR.meta]),
  [DIR.meta, DIR.colocated],
  [DIR.colocated, DIR.meta],
];

export function hasArc(from: Marker, to: Marker): boolean {
  return ARCS.some((arc) => arc[0] === from && arc[1] === to);
}
