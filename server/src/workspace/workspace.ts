import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Client } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { NO_DECLARATIONS, type Declarations } from '../model/declarations';
import type { Finding } from '../model/finding';
import { isWithin } from '../disk/paths';
import type { Status } from '../model/report';
import { ancestors } from '../systems/shared/ancestors';
import type { Context, System } from '../systems/system';
import { Audiences } from './config/effective-config';
import { Disk, disk, type Overlay, type Tracker } from '../disk/read';
import { examine } from './examine';
import { findLocalClient } from './clients/installed';
import { scan, type Folder } from './scan';
import { candidatesIn, outsideControlDir } from './scan/candidates';
import { DEFAULT_SETTINGS, withChosenSeverity, type FolderSettings } from './config/settings';

/** A place where a system may have a control directory. It has no `dir` while one is being made or removed. */
export interface Slot {
  id: string;
  system: System;
  root: string;
  folder: Folder;
  detailed: boolean;
  /** No scan found it; it is here because one of its files is open. */
  adopted?: boolean;
  dir?: ControlDir;
}

export function slotId(system: System, root: string): string {
  return `${system.id}:${root}`;
}

export type Entry = Slot & { dir: ControlDir };

/** What a long-lived front needs to hear. With an observer, scans give way to other work. */
export interface Observer {
  entering(folder: string): void;
  /** The slot is about to be examined. With no slot, team files are about to be read. */
  reading(slot: Slot | undefined): Tracker;
  /** The slot was examined again, or dropped. */
  updated(slot: Slot): void;
}

export interface WorkspaceOptions {
  trusted: boolean;
  /** Read costly facts for the directory that each folder is, or is in. */
  detailed?: boolean;
  observer?: Observer;
  /** Hears how many control directories a scan has found so far. */
  progress?(found: number): void;
  /** Lets a large scan use a second thread. An observer would not hear of the folders read there. */
  workerScript?: string;
}

/** The control directories of a set of folders, and all that is needed to judge them. */
export class Workspace {
  folders: Folder[] = [];
  notices: string[] = [];
  /** Buffers with unsaved changes. */
  readonly unsaved = new Map<string, Buffer>();
  audiences: Audiences;
  readonly slots = new Map<string, Slot>();
  private registered = NO_DECLARATIONS;
  private clientPaths: Record<string, string> = {};
  private askAfresh = false;
  private readonly lookups = new Map<System, Promise<Client>>();
  private readonly localClients = new Map<System, Client>();

  constructor(readonly options: WorkspaceOptions) {
    this.audiences = this.newAudiences();
  }

  /** Scans the folders and drops what is no longer in them. An aborted scan keeps what it has. */
  async setFolders(
    folders: { path: string; settings?: Partial<FolderSettings> }[],
    signal?: AbortSignal,
  ): Promise<void> {
    this.folders = folders.map(({ path, settings }) => ({
      path: outsideControlDir(path),
      settings: { ...DEFAULT_SETTINGS, ...settings },
    }));
    this.audiences = this.newAudiences();
    const earlier = [...this.slots.values()];
    const seen = new Set<Slot>();
    const notices: string[] = [];
    for (const folder of this.folders) {
      this.audiences.settingTargets(folder);
      await this.findEnclosing(folder, seen);
      if (!signal?.aborted) notices.push(...(await this.scanFrom(folder, folder.path, seen, signal)));
    }
    this.notices = signal?.aborted ? [...notices, 'The scan was cancelled; refresh to finish it.'] : notices;
    for (const slot of earlier) {
      if (seen.has(slot)) continue;
      const home = signal?.aborted && this.folderOf(slot.root);
      if (home) await this.admit(slot.system, slot.root, home, seen);
      else this.drop(slot);
    }
  }

  async scanFrom(
    folder: Folder,
    start: string,
    seen = new Set<Slot>(),
    signal?: AbortSignal,
  ): Promise<string[]> {
    const { observer } = this.options;
    const waiting: Promise<void>[] = [];
    const notices = await scan(
      folder,
      {
        found: (system, root) => {
          const pending = this.admit(system, root, folder, seen);
          if (pending) waiting.push(pending);
        },
        entering: observer && ((path) => observer.entering(path)),
        workerScript: this.options.workerScript,
        pause: async () => {
          this.options.progress?.(this.slots.size);
          if (observer || waiting.length) await nextTurn();
          return !signal?.aborted;
        },
      },
      start,
    );
    await Promise.all(waiting);
    return notices;
  }

  /** The nearest control directory at or above the folder. A broken one counts; a folder that only looks like one does not. */
  private async findEnclosing(folder: Folder, seen: Set<Slot>): Promise<void> {
    for (const root of new Set([...ancestors(folder.path), ...ancestors(disk.realPath(folder.path))])) {
      for (const system of candidatesIn(root))
        await this.admit(system, root, folder, seen, this.options.detailed);
      if ([...seen].some((slot) => slot.root === root && slot.dir)) return;
    }
  }

  /** Examines a candidate, once per scan. Returns a promise only if its client has yet to answer. */
  admit(
    system: System,
    root: string,
    folder: Folder,
    seen: Set<Slot>,
    detailed = false,
  ): Promise<void> | undefined {
    const id = slotId(system, root);
    const slot = this.slots.get(id) ?? { id, system, root, folder, detailed, dir: undefined };
    if (seen.has(slot)) return undefined;
    seen.add(slot);
    slot.adopted = false;
    slot.folder = this.folderOf(root) ?? folder;
    this.slots.set(id, slot);
    if (this.localClients.has(system)) return void this.refresh(slot);
    return this.localClient(system).then(async () => {
      if (this.options.observer) await nextTurn();
      this.refresh(slot);
    });
  }

  /** The innermost workspace folder that holds the path. */
  folderOf(path: string): Folder | undefined {
    let best: Folder | undefined;
    for (const folder of this.folders) {
      if (isWithin(path, folder.path) && folder.path.length > (best?.path.length ?? -1)) best = folder;
    }
    return best;
  }

  /** Reads one directory again. */
  refresh(slot: Slot): ControlDir | undefined {
    if (this.slots.get(slot.id) !== slot || !this.localClients.has(slot.system)) return slot.dir;
    const dir = this.examine(slot, this.unsaved, this.options.observer?.reading(slot));
    if (dir) dir.findings = withChosenSeverity(dir.findings, slot.folder.settings);
    slot.dir = dir;
    if (!dir && !candidatesIn(slot.root).includes(slot.system)) this.drop(slot);
    else this.options.observer?.updated(slot);
    return slot.dir;
  }

  drop(slot: Slot): void {
    slot.dir = undefined;
    this.slots.delete(slot.id);
    this.options.observer?.updated(slot);
  }

  /** The directory as it would be with these bytes in place. Stores nothing. */
  examine(slot: Slot, overlay: Overlay, tracker?: Tracker): ControlDir | undefined {
    const { requirements } = this.audiences.of(slot.system, slot.root, slot.folder);
    return examine(slot.system, slot.root, this.context(slot, overlay, tracker), requirements);
  }

  context(slot: Slot, overlay: Overlay = this.unsaved, tracker?: Tracker): Context {
    const local = this.localClients.get(slot.system);
    if (!local) throw new Error(`The ${slot.system.title} client has not been looked up yet.`);
    const { targets, declarations } = this.audiences.of(slot.system, slot.root, slot.folder);
    const files = new Disk(overlay.size ? overlay : undefined, tracker);
    return { files, clients: [local, ...targets], declarations, detailed: slot.detailed };
  }

  localClient(system: System): Promise<Client> {
    let lookup = this.lookups.get(system);
    if (!lookup) {
      const { trusted } = this.options;
      lookup = findLocalClient(system, {
        trusted,
        path: this.clientPaths[system.id],
        afresh: this.askAfresh,
      }).then((client) => {
        if (this.lookups.get(system) !== lookup) return this.localClient(system);
        this.localClients.set(system, client);
        return client;
      });
      this.lookups.set(system, lookup);
    }
    return lookup;
  }

  /** Looks the clients up again. Their old answers serve until the new ones are in. */
  async reloadClients(paths: Record<string, string>, afresh: boolean): Promise<void> {
    const systems = [...this.lookups.keys()];
    this.clientPaths = paths;
    this.askAfresh = afresh;
    this.lookups.clear();
    await Promise.all(systems.map((system) => this.localClient(system)));
  }

  /** Reads the team files again, on top of what extensions have registered, and judges everything anew. */
  async reloadTeams(registered: Declarations = this.registered): Promise<void> {
    this.registered = registered;
    const audiences = (this.audiences = this.newAudiences());
    for (const folder of this.folders) audiences.settingTargets(folder);
    for (const slot of [...this.slots.values()]) {
      if (this.audiences !== audiences) return;
      this.refresh(slot);
      if (this.options.observer) await nextTurn();
    }
  }

  private newAudiences(): Audiences {
    return new Audiences(new Disk(this.unsaved, this.options.observer?.reading(undefined)), this.registered);
  }

  entries(): Entry[] {
    const found = [...this.slots.values()].filter((slot): slot is Entry => slot.dir !== undefined);
    return found.sort((a, b) => (a.root === b.root ? 0 : a.root < b.root ? -1 : 1));
  }

  entry(id: string): Entry | undefined {
    const slot = this.slots.get(id);
    return slot?.dir && (slot as Entry);
  }

  /** Leaves out what another listed directory owns and reports. */
  ownFindings({ system, dir }: Entry): Finding[] {
    return dir.findings.filter(
      ({ owner }) => !owner || owner === dir.root || !this.entry(slotId(system, owner)),
    );
  }

  teamFindings(): Finding[] {
    return this.audiences.teams().flatMap(({ file, findings }) => {
      const folder = (file && this.folderOf(file)) || this.folders[0];
      return folder ? withChosenSeverity(findings, folder.settings) : findings;
    });
  }

  status(): Status {
    const dirs = this.entries().map((entry) =>
      entry.dir.findings.length ? { ...entry.dir, findings: this.ownFindings(entry) } : entry.dir,
    );
    return { dirs, findings: this.teamFindings(), notices: this.notices };
  }
}
