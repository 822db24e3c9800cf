import type { ComponentKind } from '../../../model/control-dir';
import type { FormatEntry } from '../../../model/reference';
import { BRANCH, DIR, REPOSITORY, TREE, type Marker } from './markers';

/** One marker per component. A directory's shape has only the components that the directory holds. */
export type Shape = Partial<Record<ComponentKind, Marker>>;

export interface NamedFormat {
  name: string;
  aliases?: string[];
  shape: Shape;
  status: FormatEntry['status'];
  providedBy?: string;
  description?: string;
  declared?: boolean;
}

function named(
  name: string,
  status: NamedFormat['status'],
  repository: Marker,
  branch: Marker,
  tree: Marker,
  dir = DIR.meta,
): NamedFormat {
  return { name, status, shape: { 'control-dir': dir, repository, branch, 'working-tree': tree } };
}

export const DEFAULT_FORMAT: NamedFormat = {
  ...named('2a', 'default', REPOSITORY.format2a, BRANCH.format7, TREE.format6),
  aliases: ['default', 'bzr', 'default-rich-root'],
};

// prettier-ignore
export const NAMED_FORMATS: readonly NamedFormat[] = [
  { name: 'weave', status: 'deprecated', shape: { 'control-dir': DIR.format6 } },
  named('metaweave', 'deprecated', REPOSITORY.weave, BRANCH.format5, TREE.format3),
  named('knit', 'deprecated', REPOSITORY.knit1, BRANCH.format5, TREE.format3),
  named('dirstate', 'deprecated', REPOSITORY.knit1, BRANCH.format5, TREE.format4),
  named('dirstate-tags', 'deprecated', REPOSITORY.knit1, BRANCH.format6, TREE.format4),
  named('pack-0.92', 'deprecated', REPOSITORY.pack1, BRANCH.format6, TREE.format4),
  named('1.6', 'deprecated', REPOSITORY.pack5, BRANCH.format7, TREE.format4),
  named('1.9', 'deprecated', REPOSITORY.pack6, BRANCH.format7, TREE.format4),
  named('1.14', 'deprecated', REPOSITORY.pack6, BRANCH.format7, TREE.format5),
  named('rich-root', 'deprecated', REPOSITORY.knit4, BRANCH.format6, TREE.format4),
  named('rich-root-pack', 'deprecated', REPOSITORY.pack1Rich, BRANCH.format6, TREE.format4),
  named('1.6.1-rich-root', 'deprecated', REPOSITORY.pack5Rich, BRANCH.format7, TREE.format4),
  named('1.9-rich-root', 'deprecated', REPOSITORY.pack6Rich, BRANCH.format7, TREE.format4),
  named('1.14-rich-root', 'deprecated', REPOSITORY.pack6Rich, BRANCH.format7, TREE.format5),
  DEFAULT_FORMAT,
  named('development-colo', 'experimental', REPOSITORY.format2a, BRANCH.format7, TREE.format6, DIR.colocated),
  named('dirstate-with-subtree', 'experimental', REPOSITORY.knit3, BRANCH.format6, TREE.format4),
  { ...named('pack-0.92-subtree', 'deprecated', REPOSITORY.pack1Subtree, BRANCH.format6, TREE.format4), description: 'It never left the experimental stage.' },
  named('development5-subtree', 'experimental', REPOSITORY.development2Subtree, BRANCH.format7, TREE.format6),
  named('development-subtree', 'experimental', REPOSITORY.development8, BRANCH.format8, TREE.format6),
];

/** A deprecated format can be one that never left that stage. */
export function isExperimental({ status, shape }: NamedFormat): boolean {
  return [{ status }, ...Object.values(shape)].some((each) => each?.status === 'experimental');
}

/** The newest format whose repositories can be stacked on, or under, one with this marker. */
export function formatStackingWith({ serializer }: Marker): NamedFormat | undefined {
  return NAMED_FORMATS.findLast(
    (format) =>
      !isExperimental(format) &&
      format.shape.repository?.serializer === serializer &&
      format.shape.repository?.supports.includes('stacking'),
  );
}

/** Whether every component of the shape has the format's marker. */
export function fits(shape: Shape, format: NamedFormat): boolean {
  return Object.values(shape).every((marker) => !marker || format.shape[marker.kind] === marker);
}

/** The marker that says how revisions are stored. */
export function findRepositoryMarker(shape: Shape): Marker | undefined {
  return shape['control-dir']?.allInOne ? shape['control-dir'] : shape.repository;
}
