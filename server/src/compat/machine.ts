import { setImmediate as nextTurn } from 'node:timers/promises';
import type { LocalClient } from '../model/client';
import type { System } from '../systems/system';
import { findLocalClient, type Lookup } from './installed';
import { findInstalledTools, type InstalledProgram } from './programs';

interface MachineOptions extends Pick<Lookup, 'trusted'> {
  /** Reading the programs is slow. With this, only `reloadPrograms` does it, so that a first answer need not wait. */
  defersPrograms?: boolean;
}

const describePrograms = (programs: InstalledProgram[]): string =>
  JSON.stringify(programs.map(({ program, version }) => [program, version]));

/** What is installed here: each system's client, and the tools on PATH. Each is looked up once, until it is reloaded. */
export class Machine {
  private clientPaths: Record<string, string> = {};
  private askAfresh = false;
  private readonly lookups = new Map<System, Promise<LocalClient>>();
  private readonly clients = new Map<System, LocalClient>();
  private readonly programs = new Map<System, InstalledProgram[]>();

  constructor(private readonly options: MachineOptions) {}

  /** Undefined until `findClient` has answered. */
  client(system: System): LocalClient | undefined {
    return this.clients.get(system);
  }

  findClient(system: System): Promise<LocalClient> {
    const started = this.lookups.get(system);
    if (started) return started;
    const lookup: Promise<LocalClient> = findLocalClient(system, {
      trusted: this.options.trusted,
      path: this.clientPaths[system.id],
      afresh: this.askAfresh,
    }).then((client) => {
      // The clients were reloaded meanwhile, so this answer may be for another path.
      if (this.lookups.get(system) !== lookup) return this.findClient(system);
      this.clients.set(system, client);
      return client;
    });
    this.lookups.set(system, lookup);
    return lookup;
  }

  /** Looks the clients up again. Their old answers serve until the new ones are in. */
  async reloadClients(paths: Record<string, string>, afresh: boolean): Promise<void> {
    const systems = [...this.lookups.keys()];
    this.clientPaths = paths;
    this.askAfresh = afresh;
    this.lookups.clear();
    await Promise.all(systems.map((system) => this.findClient(system)));
  }

  /** The tools on PATH that open this system's directories. */
  listPrograms(system: System): InstalledProgram[] {
    if (!this.programs.has(system) && !this.options.defersPrograms)
      this.programs.set(system, [...findInstalledTools(system.id)]);
    return this.programs.get(system) ?? [];
  }

  /** Reads the tools on PATH, giving way to other work after each. Returns whether they have changed. */
  async reloadPrograms(system: System): Promise<boolean> {
    const found: InstalledProgram[] = [];
    for (const program of findInstalledTools(system.id)) {
      found.push(program);
      await nextTurn();
    }
    if (describePrograms(found) === describePrograms(this.listPrograms(system))) return false;
    this.programs.set(system, found);
    return true;
  }
}
