import type { Format } from '../read/format';
import type { Index } from '../read/index-file';
import type { GitRepository } from '../read/repository';
import type { ValueRule } from '../read/value-errors';
import { DATA_FEATURES } from './data-features';
import { EXTENSIONS } from './extensions';
import type { ByData, FeatureRecord, Found } from './feature';
import { INDEX_FEATURES } from './index-features';
import { SPEED_FEATURES } from './speed-features';

const RECORDS = { ...EXTENSIONS, ...DATA_FEATURES, ...INDEX_FEATURES, ...SPEED_FEATURES };

export type FeatureName = keyof typeof RECORDS;
export type GitFeature = FeatureRecord & { name: FeatureName };

export const FEATURES: readonly GitFeature[] = Object.entries(RECORDS).map(([name, record]) => ({
  ...record,
  name: name as FeatureName,
}));

export const isExtension = ({ recognisedBy }: FeatureRecord): boolean => recognisedBy.by === 'key';

export const EXTENSION_NAMES = FEATURES.filter(isExtension).map(({ name }) => name);

const BY_NAME = new Map<string, GitFeature>(FEATURES.map((feature) => [feature.name, feature]));
const BY_KEY = new Map(FEATURES.filter(isExtension).map((feature) => [feature.name.toLowerCase(), feature]));

export const getFeature = (name: FeatureName): GitFeature => BY_NAME.get(name) as GitFeature;
export const findFeature = (name: string): GitFeature | undefined => BY_NAME.get(name);

/** Git takes a key in any letter case. */
export const findExtension = (name: string): GitFeature | undefined => BY_KEY.get(name.toLowerCase());

/** As Git's manual spells a key, or else as it was given. */
export const spellExtension = (name: string): string => findExtension(name)?.name ?? name;

/** What the user typed, in any letter case and with or without dashes. A setting such as manyFiles stands for several. */
export function findTyped(typed: string): GitFeature[] {
  const fold = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
  return FEATURES.filter(({ name, aliases = [] }) =>
    [name, ...aliases].some((each) => fold(each) === fold(typed)),
  );
}

/** What a key takes. Nothing for another kind of feature, or where any value will do. */
export function findValueRule(feature: FeatureRecord | undefined): ValueRule | undefined {
  const { recognisedBy } = feature ?? {};
  return recognisedBy?.by === 'key' && recognisedBy.value !== 'any' ? recognisedBy.value : undefined;
}

/** For a key that describes the stored data, the value that the data has. */
export function readStoredValue(
  feature: FeatureRecord | undefined,
  repository: GitRepository,
): string | undefined {
  const { recognisedBy } = feature ?? {};
  return recognisedBy?.by === 'key' ? recognisedBy.stored?.read(repository) : undefined;
}

export function findDeclaration({ recognisedBy }: FeatureRecord): ByData['declaredBy'] {
  return recognisedBy.by === 'data' ? recognisedBy.declaredBy : undefined;
}

/** The extension that announces a feature, or else the feature itself. */
export function switchedThrough(feature: GitFeature): GitFeature {
  return findExtension(findDeclaration(feature)?.extension ?? '') ?? feature;
}

/** One that every client reads bears on no verdict, so the disk is not searched for it. */
const LIMITING = FEATURES.filter(({ support }) =>
  Object.values(support)
    .flat()
    .some((state) => state !== 'reads'),
);

export type FoundFeature = Found & { feature: GitFeature };

/** The feature with the support table of one of its forms. */
export function inForm(feature: GitFeature, form: string | undefined): GitFeature {
  const support = feature.forms?.[form ?? ''];
  return support ? { ...feature, support } : feature;
}

/** The features other than extensions that any client meets in a repository, if it reads the config as `format`. */
export function listFeaturesFound(
  repository: GitRepository,
  index: Index | undefined,
  format: Format,
): FoundFeature[] {
  const all: FoundFeature[] = [];
  for (const feature of LIMITING) {
    const found = feature.recognisedBy.by === 'data' && feature.recognisedBy.find(repository, format);
    if (found) all.push({ ...found, feature: inForm(feature, found.form) });
  }
  for (const name of index?.features ?? [])
    all.push({ feature: getFeature(name), place: { file: index?.file ?? '' } });
  return all;
}

/** Whether a client meets a feature that was found, given whether it knows the key that announces it. */
export function appliesTo({ onlyIfKeyIs }: Pick<Found, 'onlyIfKeyIs'>, knowsKey: boolean): boolean {
  return !onlyIfKeyIs || (onlyIfKeyIs === 'known') === knowsKey;
}

/** Those that a current Git meets. */
export function findFeaturesInUse(repository: GitRepository, index: Index | undefined): FoundFeature[] {
  return listFeaturesFound(repository, index, repository.format).filter((found) => appliesTo(found, true));
}
