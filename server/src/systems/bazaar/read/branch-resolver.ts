import { dirname } from 'node:path';
import { ancestors, child, realPath } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { Fix } from '../../../model/change';
import { createFinding, type Finding, type Place } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative } from '../../../model/message';
import { detectEncoding, quote } from '../../../model/text';
import { MARKER_LIMIT, unreadable } from '../../shared/findings';
import type { Context } from '../../system';
import { catalogueFor, type Catalogue } from '../catalogue';
import { canStack, transferBetween } from '../catalogue/interchange';
import { BRANCH, markerTitle } from '../catalogue/markers';
import { DEFAULT_FORMAT, formatStackingWith } from '../catalogue/named-formats';
import { BzrDir, present, type DirPart } from './bzr-dir';
import { resolveLocation } from './location';
import { readPolicy, type Fact, type Policy } from './policy';

/** Far more than anyone chains checkouts or stacks. */
const MAX_HOPS = 32;

export interface Branch {
  part: DirPart;
  name: string;
  /** What its relative locations count from. A colocated branch's URL has one segment more than its folder. */
  base: string;
  policy: Policy;
  /** In an all-in-one directory, the same part. */
  repository?: DirPart;
}

/** All that the client goes through to open one branch. */
export interface ResolvedBranch {
  branch?: Branch;
  /** The branch reference that it starts with, if it does. */
  reference?: { part: DirPart; location?: Fact };
  /** The repository that it is stacked on. */
  fallback?: DirPart;
  /** Every format file on the way. */
  parts: Set<DirPart>;
  branches: Branch[];
  /** Where the way leads to another machine. */
  remote?: Fact;
  findings: Finding[];
}

function dangling(place: Place, reason: string, advice: string, fixes?: Fix[]): Finding {
  const message = explained(`${reason[0]?.toUpperCase()}${reason.slice(1)}`, advice);
  return createFinding('dangling-reference', place, message, { limit: lockout(reason), fixes });
}

/** Follows references between control directories as the client does, reading each file once. */
export class BranchResolver {
  readonly files: Files;
  readonly catalogue: Catalogue;
  private readonly dirs = new Map<string, BzrDir>();

  constructor({ files, declarations, clients }: Context) {
    this.files = files;
    this.catalogue = catalogueFor(declarations, clients[0]);
  }

  dir(root: string): BzrDir {
    let dir = this.dirs.get(root);
    if (!dir) this.dirs.set(root, (dir = new BzrDir(root, this.files, this.catalogue)));
    return dir;
  }

  /** The directory's own repository, or the nearest one above if that is shared. */
  private repositoryFor(dir: BzrDir, spelled: string, passed: Set<DirPart>): DirPart | undefined {
    if (dir.control.marker?.allInOne) return dir.control;
    if (present(dir.repository)) return dir.repository;
    for (const root of ancestors(dirname(spelled))) {
      const above = this.dir(spelled === dir.root ? root : realPath(root));
      if (!present(above.control)) continue;
      passed.add(above.control);
      if (above.control.marker?.allInOne) return undefined;
      if (present(above.repository))
        return above.hasPolicyFile('shared-storage') ? above.repository : undefined;
    }
    return undefined;
  }

  /** `spelled` is the path that the client has for it, perhaps through a link, and that it looks upwards from. */
  resolve(dir: BzrDir, name = '', spelled = dir.root): ResolvedBranch {
    const resolved: ResolvedBranch = { parts: new Set(), branches: [], findings: [] };
    resolved.branch = this.enter(dir, name, spelled, resolved, new Set());
    return resolved;
  }

  /** Nothing when the location is not a local branch. */
  resolveAt({ value }: Fact, base: string): ResolvedBranch | undefined {
    const location = resolveLocation(value, base);
    if (location.kind !== 'local') return undefined;
    const dir = this.dir(realPath(location.root));
    return present(dir.control) && this.resolve(dir, location.branch, location.root);
  }

  private branchPart(dir: BzrDir, name: string): DirPart | undefined {
    return dir.control.marker?.allInOne ? dir.control : present(dir.branch(name));
  }

  private enter(
    dir: BzrDir,
    name: string,
    spelled: string,
    resolved: ResolvedBranch,
    visited: Set<string>,
  ): Branch | undefined {
    resolved.parts.add(dir.control);
    const part = this.branchPart(dir, name);
    if (!part) return undefined;
    resolved.parts.add(part);
    const isFirst = visited.size === 0;
    visited.add(part.folder);

    if (part.marker === BRANCH.reference) {
      const location = this.readReference(part, resolved);
      if (isFirst) resolved.reference = { part, location };
      return location && this.follow(location, spelled, 'checked out', resolved, visited);
    }
    const policy = readPolicy(this.files, part.marker, part.folder, dir.bzr, dir.root);
    const repository = this.repositoryFor(dir, spelled, resolved.parts);
    const branch = { part, name, base: name ? child(spelled, ',branch') : spelled, policy, repository };
    resolved.branches.push(branch);
    if (repository) resolved.parts.add(repository);
    else
      resolved.findings.push(
        dangling(
          part,
          'the branch has no repository, here or shared above it',
          'Move it back under its shared repository, or restore that.',
        ),
      );
    if (policy.stackedOn) this.stack(branch, policy.stackedOn, resolved, visited);
    return branch;
  }

  private stack(
    { base: from, repository }: Branch,
    location: Fact,
    resolved: ResolvedBranch,
    visited: Set<string>,
  ): void {
    const fallback = this.follow(location, from, 'stacked on', resolved, visited)?.repository;
    resolved.fallback = fallback;
    const [own, base] = [repository?.marker, fallback?.marker];
    if (!own?.serializer || canStack(own, base)) return;
    const reason =
      own.supports.includes('stacking') && base
        ? `${markerTitle(own)} cannot be stacked on ${markerTitle(base)}`
        : `${markerTitle(own)} cannot be stacked`;
    // The one that is behind takes the other's kind of format.
    const baseIsBehind = own.serializer === 'chk' || transferBetween(own, base).possible === false;
    const [behind, ahead] = baseIsBehind ? [fallback, own] : [repository, base];
    const to = ((ahead && formatStackingWith(ahead)) ?? DEFAULT_FORMAT).name;
    const fixes: Fix[] = [
      {
        title: imperative('Convert', `to ${to}`),
        asksFirst: true,
        request: { kind: 'convert', to },
        root: behind?.dir.root,
      },
    ];
    resolved.findings.push({
      ...dangling(location, reason, 'Convert both to the same format.', fixes),
      code: 'incompatible-stacking',
    });
  }

  private readReference(part: DirPart, resolved: ResolvedBranch): Fact | undefined {
    const file = child(part.folder, 'location');
    const result = this.files.read(file, MARKER_LIMIT);
    if (result.status !== 'ok') return void resolved.findings.push(unreadable(file, result));
    const value = detectEncoding(result.bytes).bytes.toString().trim();
    const span = { line: 0, start: 0, end: value.search(/[\r\n]|$/) };
    if (value && value !== result.bytes.toString()) {
      const edit = { file, within: part.within, expected: result.bytes, content: Buffer.from(value) };
      const finding = dangling(
        { file, span },
        'the branch location has a line end, spacing or an encoding mark that the client takes as part of it',
        'Keep only the URL.',
        [{ title: imperative('Keep', 'only the URL'), safety: 'safe', edit }],
      );
      resolved.findings.push({ ...finding, code: 'stray-whitespace' });
    }
    return { value, file, span };
  }

  private follow(
    written: Fact,
    from: string,
    relation: string,
    resolved: ResolvedBranch,
    visited: Set<string>,
  ): Branch | undefined {
    const location = resolveLocation(written.value, from);
    if (location.kind === 'remote') return void (resolved.remote = written);
    const what = `the branch that is ${relation}, ${quote(written.value)},`;
    const { root = '', branch: name = '' } = location.kind === 'local' ? location : {};
    const dir = root ? this.dir(realPath(root)) : undefined;
    const part = dir && present(dir.control) && this.branchPart(dir, name);
    if (!dir || !part) {
      return void resolved.findings.push(
        dangling(written, `${what} is not there`, 'Put it back, or correct this location.'),
      );
    }
    if (visited.has(part.folder) || visited.size >= MAX_HOPS) {
      const why = visited.has(part.folder) ? 'leads back here' : `is more than ${MAX_HOPS} references away`;
      return void resolved.findings.push(
        dangling(written, `${what} ${why}`, 'Point this location at a real branch.'),
      );
    }
    return this.enter(dir, name, root, resolved, visited);
  }
}
