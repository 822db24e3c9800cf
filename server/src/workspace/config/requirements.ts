import type { Client } from '../../model/client';
import { isListed, type Component, type ControlDir } from '../../model/control-dir';
import type { Declarations, Requirement } from '../../model/declarations';
import { createFinding, type Finding } from '../../model/finding';
import { explained, imperative } from '../../model/message';
import { nearest, quote } from '../../model/text';
import { localVerdict } from '../../model/verdict';
import { featureNames, getSystem, SYSTEMS } from '../../systems';
import type { System } from '../../systems/system';
import { TEAM_FILE, type Team, type TeamRequirement } from './team';

// The `require` list of a team file: what each entry means, and where it is not met.

function listBuiltIn(system: System, declarations: Declarations): string[] {
  const entries = system.reference?.listsFeatures ? system.reference.formats(declarations) : [];
  return [...featureNames(system), ...entries.map(({ name }) => name)];
}

/** A requirement that names no system belongs to the first one that knows its feature, in that one's spelling. */
export function withSystem(requirement: Requirement, declarations: Declarations): Requirement {
  const { feature, system, component } = requirement;
  // Only Bazaar, the default, has these.
  if (component === 'branch' || component === 'control-dir') return requirement;
  const known = [
    ...declarations.features.map(({ name, system: id }) => ({ feature: name, system: id })),
    ...SYSTEMS.flatMap((each) =>
      listBuiltIn(each, declarations).map((name) => ({ feature: name, system: each.id })),
    ),
  ].filter((other) => !system || getSystem(other).id === system);
  const match =
    known.find((other) => other.feature === feature) ??
    known.find(
      (other) =>
        getSystem(other).reference?.ignoresCase && other.feature.toLowerCase() === feature.toLowerCase(),
    );
  return { ...requirement, ...match };
}

/** The error for a feature that neither the catalogue nor the team file knows. */
export function describeUnknown(
  requirement: Requirement,
  { declarations, clients }: Team,
): string | undefined {
  const { feature, necessity } = requirement;
  const system = getSystem(requirement);
  // A flag of the default system can have any name, even one that another system uses.
  const isFlag = system === SYSTEMS[0];
  const names = [
    ...(isFlag ? SYSTEMS : [system]).flatMap((each) => listBuiltIn(each, declarations)),
    ...declarations.features.map(({ name }) => name),
    ...clients.flatMap((client) => (client.kind === 'declared' ? client.provides : [])),
  ];
  if (names.includes(feature)) return undefined;
  const meant = nearest(feature, names);
  // With a necessity, the entry says as much about a flag as its declaration would.
  if (isFlag && necessity && !meant) return undefined;
  const advice = meant ? `Did you mean ${quote(meant)}?` : 'Correct the name.';
  return `No ${isFlag ? '' : `${system.title} `}feature is named ${quote(feature)}. ${advice} If it is your own, declare it under "features".`;
}

/** A plugin can bring a feature that we do not know. The component then lists it, or the installed client provides it. */
function existsIn(component: Component, requirement: Requirement, installed: Client | undefined): boolean {
  const { feature } = requirement;
  if (component.features.some(({ name }) => name === feature)) return true;
  return !!installed && !!getSystem(requirement).reference?.provides(installed).includes(feature);
}

/** The errors for unknown features, but for those that turn out to exist in all of the team's directories. */
export function findUnknownFeatures({ requirements }: Team, listDirs: () => ControlDir[]): Finding[] {
  return requirements.flatMap((requirement) => {
    if (!requirement.ifUnknown) return [];
    const exists = listDirs()
      .filter(({ system }) => system === getSystem(requirement).id)
      .flatMap(({ components, verdicts }) =>
        components
          .filter(({ kind }) => kind === requirement.component)
          .map((component) => existsIn(component, requirement, localVerdict({ verdicts })?.client)),
      );
    return exists.length && exists.every(Boolean) ? [] : requirement.ifUnknown;
  });
}

export function findUnmet(
  requirement: TeamRequirement,
  components: Component[],
  installed: Client,
): Finding[] {
  return components
    .filter(({ kind }) => kind === requirement.component)
    .filter((component) => !requirement.ifUnknown || existsIn(component, requirement, installed))
    .flatMap((component) => unmet(requirement, component) ?? []);
}

function unmet({ feature: name, necessity }: Requirement, component: Component): Finding | undefined {
  const feature = component.features.find((each) => each.name === name);
  const listed = feature && isListed(feature) ? feature : undefined;
  if (feature?.on && (!necessity || !listed || listed.necessity === necessity)) return undefined;
  const wanted = necessity ? `${quote(name)} as ${necessity}` : quote(name);
  const isSwitchedOff = listed?.on === false;
  let title = imperative('Add', wanted);
  if (listed) title = isSwitchedOff ? `Switch on ${wanted}` : `Make ${quote(name)} ${necessity}`;
  return createFinding(
    'required-feature-absent',
    { file: listed?.file ?? component.file, span: listed?.span },
    explained(
      `${TEAM_FILE} says that every ${component.kind.replace('-', ' ')} must carry ${wanted}, and ${isSwitchedOff ? 'here it is switched off' : 'this one does not. Add it'}`,
    ),
    { fixes: [{ title, request: { kind: 'enable', name, necessity, component: component.id } }] },
  );
}
