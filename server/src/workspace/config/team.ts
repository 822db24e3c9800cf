import type { Client } from '../../model/client';
import type { Declarations, Requirement } from '../../model/declarations';
import type { Finding } from '../../model/finding';
import { getSystem } from '../../systems';
import type { System } from '../../systems/system';

export const TEAM_FILE = '.repo-format.json';

export interface TeamRequirement extends Requirement {
  /** Present when its feature is not known. This is the error to report, unless a plugin turns out to bring it. */
  ifUnknown?: Finding;
}

/** What a team file says, on top of what other extensions registered. */
export interface Team {
  file?: string;
  declarations: Declarations;
  clients: Client[];
  targets: Client[];
  requirements: TeamRequirement[];
  findings: Finding[];
}

export function emptyTeam(declarations: Declarations): Team {
  return { declarations, clients: [], targets: [], requirements: [], findings: [] };
}

export function declarationsFor(
  system: System,
  { features, formats, conversions }: Declarations,
): Declarations {
  const own = (entry: { system?: string }): boolean => getSystem(entry) === system;
  return {
    features: features.filter(own),
    formats: formats.filter(own),
    conversions: conversions.filter(own),
  };
}
