import { clientLabel, selfReport, type Client } from '../../../model/client';
import { quote } from '../../../model/text';
import { assumedNote } from '../../../model/verdict';
import { atLeast } from '../../../model/version';
import { CATALOGUE, goesWith } from '../catalogue/features';
import { CLONE_LEAVES, rewritesHistory, SHARE_SAFE, type RequirementInfo } from '../catalogue/requirement';
import type { HgRepository } from '../read/repository';

// What `hg debugupgraderepo` can switch, and the manual steps for all else.

const COMPRESSION = 'format.revlog-compression';

/** hg 6.3.2 writes each file's content where its pointer belongs, and reports success. */
export const LFS_HAZARD = 'hg can corrupt files that are kept in lfs when it rewrites history in place.';

const DEFAULTS = [...CATALOGUE.values()].filter(({ status }) => status === 'default').map(({ name }) => name);

/** The options with which a clone has exactly these requirements. */
function cloneOptions(names: ReadonlySet<string>): string {
  const defaults = pinnedSettings(new Set(DEFAULTS));
  for (const { setting, defaultWithRust } of CATALOGUE.values()) {
    if (setting && defaultWithRust) defaults.delete(setting[0]);
  }
  const settings = [...pinnedSettings(names)].filter(([key, value]) => defaults.get(key) !== value);
  for (const { name, extension, slowPath } of CATALOGUE.values()) {
    if (names.has(name) && extension) settings.push([`extensions.${extension}`, '']);
    if (names.has(name) && slowPath) settings.push([slowPath, 'allow']);
  }
  return [...new Set(settings.map(([key, value]) => `--config ${key}=${value} `))].join('');
}

/** How to add or remove a requirement without an upgrade, keeping the others of `present`. */
export function manualSteps(
  info: RequirementInfo,
  on: boolean,
  present: Iterable<string> = DEFAULTS,
): string {
  const method = on ? info.turnOn : info.turnOff;
  if (method.by === 'hand') return method.steps;
  if (info.status === 'retired') {
    return on
      ? 'No current hg writes it.'
      : `With an hg that opens the repository, make a new copy: \`hg clone --pull OLD NEW\`. ${CLONE_LEAVES}`;
  }
  if (on && !info.setting) return 'Only a new repository can have it: see `hg help config.format`.';
  const names = switched(present, info, on);
  for (const { name, needs, extension } of CATALOGUE.values()) {
    if (!on && goesWith(info, name)) names.delete(name);
    if (!on && (needs === info.name || (extension && extension === info.extension))) names.delete(name);
  }
  for (let needed = on ? info.needs : undefined; needed; needed = CATALOGUE.get(needed)?.needs)
    names.add(needed);
  const slowPaths = [...names].flatMap((name) => CATALOGUE.get(name)?.slowPath ?? []);
  return [
    `Make a new copy with \`hg clone --pull ${cloneOptions(names)}OLD NEW\`.`,
    ...slowPaths.map((setting) => `An hg without Rust needs ${setting}=allow in the copy's hgrc too.`),
    CLONE_LEAVES,
  ].join(' ');
}

const reached = (client: Client | undefined, since?: string): boolean =>
  !!client && !!since && atLeast(client.version, since);

export function isSwitchable({ turnOn, turnOff }: RequirementInfo, on: boolean, client?: Client): boolean {
  const method = on ? turnOn : turnOff;
  return method.by === 'upgrade' && (!method.since || reached(client, method.since));
}

/** The requirements after the switch. */
export function switched(
  names: Iterable<string>,
  { name, displaces = [] }: RequirementInfo,
  on: boolean,
): Set<string> {
  const result = new Set(names);
  for (const removed of on ? displaces : [name]) result.delete(removed);
  for (const added of on ? [name] : displaces) result.add(added);
  return result;
}

/** Every format setting, at the value that gives exactly these requirements. */
export function pinnedSettings(names: ReadonlySet<string>): Map<string, string> {
  const pins = new Map<string, string>();
  for (const { name, setting } of CATALOGUE.values()) {
    if (setting) pins.set(setting[0], names.has(name) ? (setting[1] ?? 'yes') : 'no');
  }
  const engine = [...names].map((name) => /^(?:revlog|exp)-compression-(\w+)$/.exec(name)?.[1]).find(Boolean);
  return pins.set(COMPRESSION, engine ?? 'zlib');
}

/** Why hg will upgrade nothing in this repository, if it will not. */
function repositoryObstacle({ requirements, isShare }: HgRepository, client: Client): string | undefined {
  if (!requirements.has('store')) return 'hg cannot upgrade a repository that has no store.';
  if (!requirements.has('revlogv1') && !requirements.has('exp-revlogv2.2')) {
    return 'hg cannot upgrade a repository that lists no revlog version.';
  }
  if (isShare && !requirements.has(SHARE_SAFE)) return 'hg cannot upgrade a share that is not share-safe.';
  for (const name of requirements.keys()) {
    const info = CATALOGUE.get(name);
    if (
      info?.turnOn.by !== 'upgrade' &&
      !info?.survivesUpgrade &&
      !reached(client, info?.survivesUpgradeFrom)
    )
      return `hg cannot upgrade a repository that has ${quote(name)}.`;
  }
  return undefined;
}

/** Why the installed client cannot make this switch here; nothing if it can. */
export function obstacleTo(
  repository: HgRepository,
  info: RequirementInfo,
  on: boolean,
  client: Client,
): string | undefined {
  const { name, needs, workingCopy } = info;
  const { requirements, isShare } = repository;
  const steps = (): string => manualSteps(info, on, requirements.keys());
  if (!isSwitchable(info, on, client))
    return `hg cannot ${on ? 'add' : 'remove'} ${name} in place. ${steps()}`;
  if (isShare && (!workingCopy || name === SHARE_SAFE))
    return `This is a share: change ${name} in its source.`;
  const obstacle = repositoryObstacle(repository, client);
  if (obstacle) return `${obstacle} ${steps()}`;
  if (rewritesHistory(info) && requirements.has('lfs')) return `${LFS_HAZARD} ${steps()}`;
  if (on && needs && !requirements.has(needs)) return `${name} needs ${needs}. Enable that first.`;
  const dependant = on
    ? undefined
    : [...requirements.keys()].find((other) => CATALOGUE.get(other)?.needs === name);
  if (dependant) return `${dependant} needs ${name}. Disable that first.`;
  return clientObstacle(client, name);
}

export function clientObstacle(client: Client, name: string): string | undefined {
  const answer = selfReport(client).mercurial;
  if (!answer)
    return `Only hg can make this change, and ${assumedNote({ client }) ?? 'it is not installed'}.`;
  if (!answer.supported.includes(name)) return `${clientLabel(client)} does not provide ${name}.`;
  return answer.skipsRepositoryConfig
    ? undefined
    : `${clientLabel(client)} is too old to work on a repository without running its hooks and extensions.`;
}
