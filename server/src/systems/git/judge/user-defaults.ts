import { homedir } from 'node:os';
import { join, normalize } from 'node:path';
import { selfReport, type Client } from '../../../model/client';
import { createFinding, type Finding, type Place } from '../../../model/finding';
import { asCommand, asPath, explained, msg, type Text } from '../../../model/message';
import { atLeast } from '../../../model/version';
import type { UserDefault } from '../catalogue/feature';
import { FEATURES, type GitFeature } from '../catalogue/features';
import { parseBoolean } from '../read/config-values';

const isVariable = ({ name }: UserDefault): boolean => !name.includes('.');

/** The user's own defaults that give a feature to each new repository. `locate` says where this one has a feature. */
export function findUserDefaults(installed: Client, locate: (name: string) => Place | undefined): Finding[] {
  const causes = new Map<string, { source: UserDefault; place: Place; labels: string[] }>();
  for (const { feature, source } of listActiveDefaults(installed)) {
    const place = locate(feature.name);
    if (!place) continue;
    const cause = causes.get(source.name) ?? { source, place, labels: [] };
    cause.labels.push(feature.label);
    causes.set(source.name, cause);
  }
  return [...causes.values()].map(({ source, place, labels }) =>
    createFinding('user-default', place, describeDefault(source, labels, installed), {
      setting: source.name,
    }),
  );
}

const active = new WeakMap<Client, { feature: GitFeature; source: UserDefault }[]>();

function listActiveDefaults(installed: Client): { feature: GitFeature; source: UserDefault }[] {
  let found = active.get(installed);
  if (found) return found;
  found = [];
  const settings = selfReport(installed).git?.settings ?? {};
  for (const feature of FEATURES) {
    for (const source of feature.userDefaults ?? []) {
      const value = isVariable(source) ? process.env[source.name] : settings[source.name.toLowerCase()];
      if (value === undefined || !atLeast(installed.version, source.since)) continue;
      // One that turns the feature off overrules those after it.
      if (source.value === 'true' ? !parseBoolean(value) : value !== source.value) break;
      found.push({ feature, source });
    }
  }
  active.set(installed, found);
  return found;
}

function describeDefault(source: UserDefault, labels: string[], installed: Client): Text {
  const { name, value, reaches } = source;
  const effect = `gives each new ${reaches} ${labels.join(' and ')}, which some clients cannot open`;
  if (isVariable(source))
    return explained(
      `The variable ${name}=${value} in your environment ${effect}`,
      `To end that, take it out of your shell's profile, and run: unset ${name}`,
    );
  const file = normalize(selfReport(installed).git?.settingFiles?.[name.toLowerCase()] ?? '');
  const scope = file === join(homedir(), '.gitconfig') ? ['--global'] : ['--file', file];
  const command = asCommand('git', 'config', ...scope, '--unset-all', name);
  return explained(
    msg`Your setting ${name} = ${value}, in ${asPath(file)}, ${effect}`,
    msg`To end that, run: ${command}`,
  );
}
