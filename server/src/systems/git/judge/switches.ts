import type { Feature } from '../../../model/control-dir';
import type { Text } from '../../../model/message';
import { chooseMethod, manualSteps, type Site } from '../catalogue/feature';
import { FEATURES, isExtension, switchedThrough, type GitFeature } from '../catalogue/features';
import { riskOfRaising } from '../catalogue/format-version';
import { canRun } from '../client/run';

// The checkboxes of the features that are not listed as keys: which are on, and which cannot be switched here.

type Home = 'repository' | 'working-tree';

export function findHome({ recognisedBy }: GitFeature): Home {
  const isOwn = recognisedBy.by === 'index' || (recognisedBy.by === 'data' && !recognisedBy.isShared);
  return isOwn ? 'working-tree' : 'repository';
}

const SWITCHES = FEATURES.filter(({ checkbox }) => checkbox);
const SWITCHES_IN: Record<Home, GitFeature[]> = {
  repository: SWITCHES.filter((feature) => findHome(feature) === 'repository'),
  'working-tree': SWITCHES.filter((feature) => findHome(feature) === 'working-tree'),
};

/** For a feature that is no extension. */
export function isOn(site: Site, { name, recognisedBy, checkbox }: GitFeature): boolean {
  const { repository, index } = site;
  if (checkbox?.isOn) return checkbox.isOn(site);
  if (recognisedBy.by === 'data') return recognisedBy.find(repository, repository.format) !== undefined;
  return index?.features.some((each) => each === name) ?? false;
}

/** Why the feature cannot be turned on, or off, here. The plan may find further causes. */
export function findObstacle(site: Site, feature: GitFeature, on: boolean): Text | undefined {
  const { repository, index, installed } = site;
  if (!repository.configIsValid) return 'Git cannot read the config.';
  if (feature.recognisedBy.by === 'index') {
    if (index?.fault) return 'The index cannot be read.';
    if (index?.version === undefined) return 'There is no index until a file is added.';
  }
  const own = feature.checkbox?.findObstacle?.(site, on);
  if (own) return own;
  const method = chooseMethod(switchedThrough(feature), on, repository);
  if (method.by === 'hand') return manualSteps(method);
  if ('since' in method && !canRun(installed, method.since))
    return installed.kind === 'installed'
      ? `Needs Git ${method.since} or newer.`
      : 'Needs Git, and none could be run.';
  return on && method.by === 'migration' ? riskOfRaising(repository.format) : undefined;
}

export function listSwitches(site: Site, home: Home): Feature[] {
  const rows: Feature[] = [];
  for (const feature of SWITCHES_IN[home]) {
    const { name, checkbox, description } = feature;
    if (site.repository.format.keys.has(name)) continue;
    const on = !isExtension(feature) && isOn(site, feature);
    if (!on && checkbox?.onlyWhileOn) continue;
    const unavailable = findObstacle(site, feature, !on);
    rows.push({
      name,
      label: checkbox?.label,
      on,
      about: description,
      gives: checkbox?.gives,
      toggle: !unavailable,
      unavailable,
    });
  }
  return rows;
}
