import { join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { isWithin } from '../../../disk/paths';
import { readFolder } from '../../../disk/read';
import { Refusal } from '../../../model/change';
import { asPath, msg } from '../../../model/message';
import { BRANCH } from '../catalogue/markers';
import type { Shape } from '../catalogue/named-formats';
import type { BranchResolver } from '../read/branch-resolver';
import { CONTROL_NAME, present, type BzrDir, type DirPart } from '../read/bzr-dir';
import { BACKUP_NAME } from '../read/journal';

const MAX_FOLDERS = 500_000;

/** The format files that a conversion of this one control directory can rewrite. */
export function ownParts(dir: BzrDir): DirPart[] {
  const branches = ['', ...dir.colocatedNames()].map((name) => dir.branch(name));
  return [dir.control, dir.repository, ...branches, dir.tree].flatMap((part) => present(part) ?? []);
}

/** One shape for each branch, since colocated branches can differ. A reference is not converted. */
export function listShapes(dir: BzrDir): Shape[] {
  const branches = ownParts(dir).filter(
    ({ kind, marker }) => kind === 'branch' && marker !== BRANCH.reference,
  );
  return (branches.length ? branches : [undefined]).map((part) => ({
    ...dir.shape(),
    branch: part?.marker,
  }));
}

/**
 * The control directories under a shared repository that use it. The client looks everywhere for them,
 * through links as well, and converts all that it finds; so no exclusion of the workspace scan applies.
 */
export function findDependents(leader: BzrDir, resolver: BranchResolver): BzrDir[] {
  if (!present(leader.repository) || !leader.hasPolicyFile('shared-storage')) return [];
  const { files } = resolver;
  const realRoot = leader.root;
  const seen = new Set([realRoot]);
  const queue = [{ path: leader.root, real: realRoot }];
  const linked: typeof queue = [];
  const dependents: BzrDir[] = [];
  // Links wait their turn, so that a branch is known by its real name.
  for (let next = queue.pop(); next; next = queue.pop() ?? linked.pop()) {
    const { path, real } = next;
    if (path !== leader.root && seen.has(real)) continue;
    seen.add(real);
    if (seen.size > MAX_FOLDERS)
      throw new Refusal(
        msg`${asPath(leader.root)} holds more than ${MAX_FOLDERS} folders to search for its branches.`,
      );
    // The client passes over what it cannot list, too.
    const entries = bestEffort(() => readFolder(path)) ?? [];
    const dir =
      path !== leader.root && entries.some(({ name }) => name === CONTROL_NAME)
        ? resolver.dir(path)
        : undefined;
    if (dir && present(dir.control)) {
      if (dir.control.marker?.allInOne || present(dir.repository)) continue;
      if (!isWithin(real, realRoot))
        throw new Refusal(
          msg`${asPath(path)} leads through a link to a branch elsewhere, which the client would convert too. Move the link first.`,
        );
      dependents.push(dir);
    }
    for (const entry of entries) {
      if (entry.name === CONTROL_NAME || BACKUP_NAME.test(entry.name)) continue;
      const inner = join(path, entry.name);
      if (entry.isDirectory()) queue.push({ path: inner, real: join(real, entry.name) });
      else if (entry.isSymbolicLink() && files.kind(inner) === 'directory')
        linked.push({ path: inner, real: files.realPath(inner) });
    }
  }
  return dependents.sort((a, b) => (a.root < b.root ? -1 : 1));
}
