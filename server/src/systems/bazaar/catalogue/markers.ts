import type { ComponentKind } from '../../../model/control-dir';
import type { FormatEntry } from '../../../model/reference';

export type Ability =
  | 'rich root'
  | 'subtrees'
  | 'stacking'
  | 'tags'
  | 'append-only'
  | 'reference locations'
  | 'content filters'
  | 'views'
  | 'colocated branches';

export interface Marker {
  kind: ComponentKind;
  /** Short, and unique within its kind. */
  name: string;
  /** The exact bytes of the first line, with the newline if it has one. */
  text: string;
  since?: string;
  /** No source shows that older releases refuse it. */
  sinceUnverified?: boolean;
  /** The first release that no longer opens it. */
  until?: string;
  status: FormatEntry['status'];
  /** The named format to move to. */
  replacement?: string;
  supports: Ability[];
  /** Repositories stack only on ones that store inventories in the same way. */
  serializer?: 'xml5' | 'xml6' | 'xml7' | 'chk';
  weave?: boolean;
  /** One marker stands for the whole directory. */
  allInOne?: boolean;
  /** Set when no plain release opens it. */
  providedBy?: string;
  /** The declared format that it belongs to. */
  declaredBy?: string;
  note?: string;
}

const marker =
  (kind: ComponentKind) =>
  (name: string, text: string, since: string | undefined, rest: Partial<Marker> = {}): Marker => ({
    kind,
    name,
    text,
    since,
    status: 'stable',
    supports: [],
    ...rest,
  });
const [dir, branch, tree, repository] = [
  marker('control-dir'),
  marker('branch'),
  marker('working-tree'),
  marker('repository'),
];

const OLD = { replacement: '2a' };
const DEPRECATED = { ...OLD, status: 'deprecated' } as const;
const ALL_IN_ONE = { ...DEPRECATED, allInOne: true, weave: true, serializer: 'xml5' } as const;
const RETIRED = { ...OLD, status: 'retired' } as const;
const LOOM = { providedBy: 'the loom plugin' };
const SINCE_6: Ability[] = ['tags', 'append-only'];

// prettier-ignore
export const DIR = {
  format4: dir('All-in-one 0.0.4', 'Bazaar-NG branch, format 0.0.4\n', '0.0.4', { ...ALL_IN_ONE, note: 'Current clients can only upgrade it.' }),
  format5: dir('All-in-one 5', 'Bazaar-NG branch, format 5\n', '0.1', { ...ALL_IN_ONE, sinceUnverified: true }),
  format6: dir('All-in-one 6', 'Bazaar-NG branch, format 6\n', '0.6', { ...ALL_IN_ONE, sinceUnverified: true }),
  meta: dir('Meta directory 1', 'Bazaar-NG meta directory, format 1\n', '0.8', { status: 'default' }),
  colocated: dir('Meta directory 1, colocated', 'Bazaar meta directory, format 1 (with colocated branches)\n', '2.5', { status: 'experimental', supports: ['colocated branches'] }),
};

// prettier-ignore
export const BRANCH = {
  reference: branch('Reference 1', 'Bazaar-NG Branch Reference Format 1\n', '0.8', { note: 'It points to a branch elsewhere.' }),
  format5: branch('Format 5', 'Bazaar-NG branch format 5\n', '0.8', { ...OLD, note: 'It stores its whole revision history.' }),
  format6: branch('Format 6', 'Bazaar Branch Format 6 (bzr 0.15)\n', '0.15', { ...OLD, supports: SINCE_6 }),
  format7: branch('Format 7', 'Bazaar Branch Format 7 (needs bzr 1.6)\n', '1.6', { status: 'default', supports: [...SINCE_6, 'stacking'] }),
  format8: branch('Format 8', 'Bazaar Branch Format 8 (needs bzr 1.15)\n', '1.15', { supports: [...SINCE_6, 'stacking', 'reference locations'] }),
  loom1: branch('Loom 1', 'Bazaar-NG Loom branch format 1\n', undefined, LOOM),
  loom6: branch('Loom 6', 'Bazaar-NG Loom branch format 6\n', undefined, { ...LOOM, supports: SINCE_6 }),
  loom7: branch('Loom 7', 'Bazaar-NG Loom branch format 7\n', undefined, { ...LOOM, supports: [...SINCE_6, 'stacking'] }),
};

// prettier-ignore
export const TREE = {
  format3: tree('Format 3', 'Bazaar-NG Working Tree format 3', '0.8', DEPRECATED),
  format4: tree('Format 4', 'Bazaar Working Tree Format 4 (bzr 0.15)\n', '0.15', OLD),
  format5: tree('Format 5', 'Bazaar Working Tree Format 5 (bzr 1.11)\n', '1.14', { ...OLD, supports: ['content filters'], sinceUnverified: true, note: 'The marker says 1.11, but the named format that uses it is 1.14.' }),
  format6: tree('Format 6', 'Bazaar Working Tree Format 6 (bzr 1.14)\n', '1.14', { status: 'default', supports: ['content filters', 'views'] }),
};

// prettier-ignore
export const REPOSITORY = {
  weave: repository('Weave 7', 'Bazaar-NG Repository format 7', '0.8', { ...DEPRECATED, serializer: 'xml5', weave: true }),
  knit1: repository('Knit 1', 'Bazaar-NG Knit Repository Format 1', '0.8', { ...OLD, serializer: 'xml5' }),
  knit3: repository('Knit 3', 'Bazaar Knit Repository Format 3 (bzr 0.15)\n', '0.15', { status: 'experimental', serializer: 'xml7', supports: ['rich root', 'subtrees'] }),
  knit4: repository('Knit 4', 'Bazaar Knit Repository Format 4 (bzr 1.0)\n', '1.0', { ...OLD, serializer: 'xml6', supports: ['rich root'] }),
  pack1: repository('Pack 1', 'Bazaar pack repository format 1 (needs bzr 0.92)\n', '0.92', { ...OLD, serializer: 'xml5' }),
  pack1Subtree: repository('Pack 1, subtrees', 'Bazaar pack repository format 1 with subtree support (needs bzr 0.92)\n', '0.92', { ...OLD, status: 'experimental', serializer: 'xml7', supports: ['rich root', 'subtrees'] }),
  pack1Rich: repository('Pack 1, rich root', 'Bazaar pack repository format 1 with rich root (needs bzr 1.0)\n', '1.0', { ...OLD, serializer: 'xml6', supports: ['rich root'] }),
  pack5: repository('Pack 5', 'Bazaar RepositoryFormatKnitPack5 (bzr 1.6)\n', '1.6', { ...OLD, serializer: 'xml5', supports: ['stacking'] }),
  pack5RichBroken: repository('Pack 5, rich root (1.6)', 'Bazaar RepositoryFormatKnitPack5RichRoot (bzr 1.6)\n', '1.6', { ...DEPRECATED, serializer: 'xml7', supports: ['rich root', 'stacking'] }),
  pack5Rich: repository('Pack 5, rich root', 'Bazaar RepositoryFormatKnitPack5RichRoot (bzr 1.6.1)\n', '1.6.1', { ...OLD, serializer: 'xml6', supports: ['rich root', 'stacking'] }),
  pack6: repository('Pack 6', 'Bazaar RepositoryFormatKnitPack6 (bzr 1.9)\n', '1.9', { ...OLD, serializer: 'xml5', supports: ['stacking'] }),
  pack6Rich: repository('Pack 6, rich root', 'Bazaar RepositoryFormatKnitPack6RichRoot (bzr 1.9)\n', '1.9', { ...OLD, serializer: 'xml6', supports: ['rich root', 'stacking'] }),
  development2Subtree: repository('Development 2, subtrees', 'Bazaar development format 2 with subtree support (needs bzr.dev from before 1.8)\n', '1.8', { status: 'experimental', serializer: 'xml7', supports: ['rich root', 'subtrees', 'stacking'] }),
  format2a: repository('2a', 'Bazaar repository format 2a (needs bzr 1.16 or later)\n', '1.16', { status: 'default', serializer: 'chk', supports: ['rich root', 'stacking'], note: 'The default from bzr 2.0.' }),
  development8: repository('Development 8', 'Bazaar development format 8\n', '2.3', { status: 'experimental', sinceUnverified: true, serializer: 'chk', supports: ['rich root', 'subtrees', 'stacking'] }),
};

// prettier-ignore
const RETIRED_REPOSITORIES = [
  repository('Development 0', 'Bazaar development format 0 (needs bzr.dev from before 1.3)\n', '1.5', { ...RETIRED, sinceUnverified: true, until: '1.6' }),
  repository('Development 0, subtrees', 'Bazaar development format 0 with subtree support (needs bzr.dev from before 1.3)\n', undefined, RETIRED),
  repository('Development 1', 'Bazaar development format 1 (needs bzr.dev from before 1.6)\n', undefined, RETIRED),
  repository('Development 1, subtrees', 'Bazaar development format 1 with subtree support (needs bzr.dev from before 1.6)\n', undefined, RETIRED),
  repository('Development 2', 'Bazaar development format 2 (needs bzr.dev from before 1.8)\n', '1.8', { ...RETIRED, until: '1.14' }),
  repository('Development, group compression', 'Bazaar development format - group compression and chk inventory (needs bzr.dev from 1.14)\n', '1.14', { ...RETIRED, until: '2.3', supports: ['rich root'] }),
  repository('Development, bencode', 'Bazaar development format - chk repository with bencode revision serialization (needs bzr.dev from 1.16)\n', '1.16', { ...RETIRED, until: '2.3', supports: ['rich root'] }),
];

export const MARKERS: readonly Marker[] = [
  ...[DIR, REPOSITORY, BRANCH, TREE].flatMap(Object.values<Marker>),
  ...RETIRED_REPOSITORIES,
];

export const KIND_WORDS: Record<ComponentKind, string> = {
  'control-dir': 'control directory',
  repository: 'repository',
  branch: 'branch',
  'working-tree': 'working tree',
};

/** Flags follow the marker's newline, so a marker with none has no room for them. */
export function carriesFlags({ text, allInOne }: Marker): boolean {
  return text.endsWith('\n') && !allInOne;
}

export function markerLine({ text }: Marker): string {
  return text.replace(/\n$/, '');
}

/** "working tree Format 3" reads badly; this gives "working tree format 3" and "repository format 2a". */
export function markerTitle({ kind, name }: Marker): string {
  return `${KIND_WORDS[kind]} format ${name.replace(/^Format /, '')}`;
}
