import {
  baseRelease,
  couldNotBeAsked,
  declaredFeatures,
  selfReport,
  type Client,
} from '../../../model/client';
import type { MercurialSelfReport } from '../../../model/self-report';
import { atLeast, compareVersions, satisfiesFeature } from '../../../model/version';
import { CATALOGUE } from '../catalogue/features';
import { NEWEST_RELEASE, UPGRADE_MARKER, type RequirementInfo } from '../catalogue/requirement';
import type { Settings } from '../read/config';
import { findIntendedName } from '../read/requires-file';

/** Why a client does not take one requirement; with `certain` false, why it may not. */
export interface SupportGap {
  certain: boolean;
  cause:
    | 'too-old'
    | 'removed'
    | 'release-unknown'
    | 'extension-off'
    | 'extension-absent'
    | 'zstd'
    | 'rust'
    | 'misspelt'
    | 'unheard-of'
    | 'repository-extension';
}

const surely = (cause: SupportGap['cause']): SupportGap => ({ cause, certain: true });
const perhaps = (cause: SupportGap['cause']): SupportGap => ({ cause, certain: false });

/** The repository's settings over the user's. */
export function lookup(
  key: string,
  local: Settings,
  answer: MercurialSelfReport | undefined,
): string | undefined {
  return local.has(key) ? local.get(key) : answer?.settings[key];
}

export const isOn = (value = ''): boolean => /^(1|yes|true|on|always)$/i.test(value);

function byRelease({ since, goneIn, unsure }: RequirementInfo, version: string): SupportGap | undefined {
  if (unsure && atLeast(version, unsure[0]) && !(unsure[1] && atLeast(version, unsure[1])))
    return perhaps('release-unknown');
  if (goneIn && atLeast(version, goneIn)) return surely('removed');
  return atLeast(version, since ?? unsure?.[0] ?? '0') ? undefined : surely('too-old');
}

/** The extensions that the repository enables, and that we would have to run to learn anything of. */
function ownExtensions(local: Settings, answer: MercurialSelfReport): string[] {
  return [...local].flatMap(([key, value]) => {
    const name = /^extensions\.(?:hgext[./])?([^:]+)$/.exec(key)?.[1];
    if (!name || value === undefined || value.startsWith('!') || value === answer.settings[key]) return [];
    return value !== '' || !answer.bundled.includes(name) ? key : [];
  });
}

function enablesOwnExtension(local: Settings, answer: MercurialSelfReport): boolean {
  return ownExtensions(local, answer).length > 0;
}

/** The name of such an extension that hg will not go on without. */
export function requiredOwnExtension(client: Client, local: Settings): string | undefined {
  const answer = selfReport(client).mercurial;
  if (!answer) return undefined;
  const required = (key: string): string | undefined => lookup(`${key}:required`, local, answer);
  return ownExtensions(local, answer)
    .find((key) => isOn(required(key) ?? required('extensions.*')))
    ?.slice('extensions.'.length);
}

function extensionGap(info: RequirementInfo, client: Client, local: Settings): SupportGap | undefined {
  const { name, extension, loadsItselfFrom } = info;
  const answer = selfReport(client).mercurial;
  const keys = [`extensions.${extension}`, `extensions.hgext.${extension}`];
  const values = keys.map((key) => lookup(key, local, answer));
  const loadsItself =
    values[0] === undefined && loadsItselfFrom && atLeast(baseRelease(client).version, loadsItselfFrom);
  const on = loadsItself || values.some((value) => value !== undefined && !value.startsWith('!'));
  const setHere = keys.some((key) => local.get(key) !== undefined);

  if (!answer) {
    // Some distributions leave the git extension out.
    if (on) return extension === 'git' ? perhaps('extension-absent') : undefined;
    return setHere ? surely('extension-off') : perhaps('extension-off');
  }
  // hg always knows the name `exp-sparse`, and checks for its extension afterwards.
  if (answer.supported.includes(name) && (on || (!setHere && name !== 'exp-sparse'))) return undefined;
  const bundled = answer.withExtensions.includes(name);
  if (on && bundled && !keys.some((key) => /^[^!]/.test(local.get(key) ?? ''))) return undefined;
  if (enablesOwnExtension(local, answer)) return perhaps('repository-extension');
  if (bundled) return surely('extension-off');
  return surely(info.needsZstd && answer.bundled.includes(extension ?? '') ? 'zstd' : 'extension-absent');
}

function slowPathGap(
  { name, slowPath }: RequirementInfo,
  client: Client,
  local: Settings,
): SupportGap | undefined {
  const answer = selfReport(client).mercurial;
  if (!slowPath || (answer && !answer.slow.includes(name))) return undefined;
  const general = atLeast(baseRelease(client).version, '7.2')
    ? lookup('storage.all-slow-path', local, answer)
    : undefined;
  const choice = lookup(slowPath, local, answer) ?? general;
  if (choice === 'allow' || choice === 'warn') return undefined;
  return answer ? surely('rust') : perhaps('rust');
}

function unlistedGap(name: string, client: Client, local: Settings): SupportGap {
  if (findIntendedName(name)) return surely('misspelt');
  const answer = selfReport(client).mercurial;
  if (answer)
    return enablesOwnExtension(local, answer) ? perhaps('repository-extension') : surely('unheard-of');
  const release = baseRelease(client).version.split('.', 2).join('.');
  return couldNotBeAsked(client) || compareVersions(release, NEWEST_RELEASE) > 0
    ? perhaps('unheard-of')
    : surely('unheard-of');
}

/** Nothing when the client takes the requirement, given the repository's own settings. */
export function supportGap(name: string, client: Client, local: Settings): SupportGap | undefined {
  if (satisfiesFeature(declaredFeatures(client), name)) return undefined;
  const answer = selfReport(client).mercurial;
  const info = CATALOGUE.get(name);
  const knowsName = answer?.supported.includes(name);
  if (!info) return knowsName ? undefined : unlistedGap(name, client, local);

  const dated = knowsName ? undefined : byRelease(info, baseRelease(client).version);
  if (!answer && dated) return couldNotBeAsked(client) ? { ...dated, certain: false } : dated;
  if (info.extension && !dated?.certain) return extensionGap(info, client, local);
  if (!answer || knowsName) return slowPathGap(info, client, local);
  if (info.status === 'retired' && enablesOwnExtension(local, answer)) return perhaps('repository-extension');
  if (dated?.certain) return dated;
  return surely(info.needsZstd ? 'zstd' : 'unheard-of');
}

/** The requirements that a client opens with no setting in the repository. */
export function provides(client: Client): string[] {
  const release = client.kind === 'declared' ? client.base : client;
  const names = new Set([...CATALOGUE.keys(), ...(selfReport(client).mercurial?.supported ?? [])]);
  return [...names].filter((name) => name !== UPGRADE_MARKER && !supportGap(name, release, new Map())).sort();
}
