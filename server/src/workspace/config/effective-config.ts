import { dirname } from 'node:path';
import { resolveTarget, UnknownClient } from '../../compat/targets';
import { ancestors, child, isWithin, realPath } from '../../disk/paths';
import type { Files } from '../../disk/read';
import { errorText } from '../../model/change';
import { clientSpec, underlyingClients, type Client } from '../../model/client';
import type { Declarations } from '../../model/declarations';
import type { Text } from '../../model/message';
import { getSystem } from '../../systems';
import type { System } from '../../systems/system';
import type { Folder } from '../scan';
import { declarationsFor, emptyTeam, TEAM_FILE, type Team, type TeamRequirement } from './team';
import { readTeamFile } from './team-file';

export const TEAM_FILE_LIMIT = 1 << 20;

/** Whom one system's directories are judged for in one place, and what is declared there. */
export interface EffectiveConfig {
  targets: Client[];
  /** The plain releases that they come down to. */
  engines: Client[];
  declarations: Declarations;
  requirements: TeamRequirement[];
}

export interface TargetError {
  message: Text;
  correction?: [typed: string, meant: string];
}

/** Finds the team file for each place and joins it with the folder's settings. Made anew when either changes. */
export class ConfigResolver {
  private readonly teamsByPath = new Map<string, Team>();
  private readonly resolved = new Map<string, EffectiveConfig>();
  private readonly settingErrors = new Map<string, TargetError | undefined>();

  constructor(
    private readonly files: Files,
    private readonly registered: Declarations,
  ) {}

  /** The nearest team file at or above the path. */
  teamAt(path: string): Team {
    let team = this.teamsByPath.get(path);
    if (team) return team;
    const file = child(path, TEAM_FILE);
    if (this.files.existsWatchedIfPresent(file))
      team = readTeamFile(file, this.files.read(file, TEAM_FILE_LIMIT), this.registered);
    else team = dirname(path) === path ? emptyTeam(this.registered) : this.teamAt(dirname(path));
    this.teamsByPath.set(path, team);
    return team;
  }

  /** Forgets what was looked up under replaced folders. True if that outdates a team file that was in use. */
  forgetUnder(isReplaced: (path: string) => boolean): boolean {
    const outdated = this.teams().some(({ file }) => file !== undefined && isReplaced(file));
    for (const path of this.teamsByPath.keys()) if (isReplaced(path)) this.teamsByPath.delete(path);
    return outdated;
  }

  teams(): Team[] {
    return [...new Set(this.teamsByPath.values())];
  }

  /** Why a target from settings or the command line is understood nowhere. */
  targetErrors(): TargetError[] {
    return [...this.settingErrors.values()].flatMap((error) => error ?? []);
  }

  /** A directory that encloses the folder follows the folder's team file. Failing that, one above a link to it counts. */
  teamFor(root: string, { path, linked }: Folder): Team {
    let team = this.teamAt(isWithin(root, path) ? root : path);
    for (const above of linked ? ancestors(linked) : []) if (!team.file) team = this.teamAt(realPath(above));
    return team;
  }

  resolve(system: System, root: string, folder: Folder): EffectiveConfig {
    const team = this.teamFor(root, folder);
    const key = `${system.id}\0${team.file}\0${folder.path}`;
    let config = this.resolved.get(key);
    if (!config) {
      const named = [...team.targets, ...this.settingTargets(folder, team)].filter(
        (client) => client.system === system.id,
      );
      const targets = [...new Map(named.map((client) => [clientSpec(client), client])).values()];
      config = {
        targets,
        engines: targets.flatMap(underlyingClients),
        declarations: declarationsFor(system, team.declarations),
        requirements: team.requirements.filter((requirement) => getSystem(requirement) === system),
      };
      this.resolved.set(key, config);
    }
    return config;
  }

  settingTargets(folder: Folder, team = this.teamFor(folder.path, folder)): Client[] {
    return folder.settings.targets.flatMap((spec) => {
      try {
        const clients = resolveTarget(spec, team.clients, folder.path);
        this.settingErrors.set(spec, undefined);
        return clients;
      } catch (error) {
        if (!this.settingErrors.has(spec))
          this.settingErrors.set(spec, {
            message: errorText(error),
            correction: error instanceof UnknownClient && error.meant ? [spec, error.meant] : undefined,
          });
        return [];
      }
    });
  }
}
