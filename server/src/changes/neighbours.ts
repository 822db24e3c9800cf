import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { ancestors, isWithin, realPath } from '../disk/paths';
import { disk } from '../disk/read';
import type { System } from '../systems/system';
import { DEFAULT_SETTINGS, type FolderSettings } from '../workspace/config/settings';
import { scan } from '../workspace/scan';
import { candidatesIn } from '../workspace/scan/candidates';
import { candidateId, type Candidate, type Repository, type Workspace } from '../workspace/workspace';

/** How far around a directory a command looks for others that concern it. */
export const NEIGHBOURHOOD = { maxDepth: 3, maxFolders: 20_000 };

/**
 * The other directories that may read these files. The search starts where the files are, so it finds the same
 * directories whichever of them the change was asked in.
 */
export async function findNeighbours(
  workspace: Workspace,
  repository: Repository,
  written: Iterable<string>,
): Promise<Candidate[]> {
  const { system, root } = repository;
  const homes = new Set([...written].flatMap((file) => findHome(system, file) ?? []));
  const roots = new Set(homes);
  if (system.siblingRoots) {
    for (const sibling of system.siblingRoots(root, disk)) roots.add(sibling);
    // A submodule's files are kept in its superproject.
    for (const home of homes)
      if (home !== root) for (const inner of system.nestedRoots?.(home, disk) ?? []) roots.add(inner);
  } else {
    // Nothing records who uses a shared repository or the source of a share, so they are searched for.
    for (const other of workspace.repositories()) if (other.system === system) roots.add(other.root);
    for (const [path, limits] of listPlacesToSearch(homes))
      for (const found of await search(system, path, limits)) roots.add(found);
  }
  roots.delete(root);
  return [...roots].sort().map((other) => {
    const { path, linked, settings } = workspace.findFolder(other) ?? {
      path: other,
      settings: repository.folder.settings,
    };
    const folder = { path, linked, settings: { ...settings, detectTools: false } };
    return { id: candidateId(system, other), system, root: other, folder };
  });
}

/** The directory that a file belongs to. */
function findHome(system: System, file: string): string | undefined {
  for (const folder of ancestors(dirname(file))) if (candidatesIn(folder).includes(system)) return folder;
  return undefined;
}

/** All that is under each home, what is beside it, and the current folder if that is above it. */
function listPlacesToSearch(homes: Set<string>): Map<string, Partial<FolderSettings>> {
  const here = realPath('.');
  const outermost = [...homes].filter(
    (home) => ![...homes].some((other) => other !== home && isWithin(home, other)),
  );
  const places = new Map<string, Partial<FolderSettings>>();
  for (const home of outermost) {
    places.set(dirname(home), NEIGHBOURHOOD);
    if (isWithin(home, here)) places.set(here, NEIGHBOURHOOD);
    places.set(home, {});
  }
  return places;
}

async function search(system: System, path: string, limits: Partial<FolderSettings>): Promise<string[]> {
  const roots: string[] = [];
  await scan(
    { path, settings: { ...DEFAULT_SETTINGS, ...limits } },
    {
      found(owner, root) {
        if (owner === system) roots.push(root);
      },
      pause: () => nextTurn(true),
    },
  );
  return roots;
}
