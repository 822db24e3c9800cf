import { relative } from 'node:path';
import type { RequestFix } from '../../../model/change';
import type { Component, ComponentKind, Detail, Feature } from '../../../model/control-dir';
import { imperative } from '../../../model/message';
import { maskPasswords } from '../../../model/text';
import type { Catalogue } from '../catalogue';
import { APPEND_ONLY, BOUND, describeNecessity, NECESSITIES, type PolicyRecord } from '../catalogue/features';
import { carriesFlags, markerTitle } from '../catalogue/markers';
import { DEFAULT_FORMAT } from '../catalogue/named-formats';
import type { Branch } from '../read/branch-resolver';
import type { BzrDir, DirPart } from '../read/bzr-dir';
import { findSetting } from '../read/config';
import { effectiveFlags } from '../read/format-file';
import type { Fact } from '../read/policy';
import type { Member } from '../read/repository';

const TITLES = {
  'control-dir': 'Control directory',
  repository: 'Repository',
  branch: 'Branch',
  'working-tree': 'Working tree',
};
const NECESSITY_CHOICES = [...NECESSITIES.keys()].map((name) => ({ name, meaning: describeNecessity(name) }));

/** Converting a shared repository converts its branches, so that is where an upgrade starts if it is old too. */
export function upgradeFix(part: DirPart, repository?: DirPart): RequestFix {
  const { root } = (repository?.marker?.replacement ? repository : part).dir;
  return {
    title: imperative('Convert', `to ${DEFAULT_FORMAT.name}`),
    asksFirst: true,
    request: { kind: 'convert', to: DEFAULT_FORMAT.name },
    root,
  };
}

export function aboutFeature(name: string, catalogue: Catalogue): string {
  const { description, providedBy } = catalogue.feature(name) ?? {
    description: 'This feature is in no catalogue or team file.',
  };
  return [description, providedBy && `Provided by ${providedBy}.`].filter(Boolean).join(' ');
}

/** For a declared flag, its description is all that is known. */
function describeBenefit(name: string, catalogue: Catalogue): string | undefined {
  const feature = catalogue.feature(name);
  return feature?.gives ?? feature?.description;
}

function policyFeatures({ part, policy, repository }: Branch): Feature[] {
  const { marker } = part;
  if (!marker || (!policy.modern && marker.providedBy)) return [];
  const { config, master, modern } = policy;
  const toFeature = ({ name, key, label, gives }: PolicyRecord, on: boolean, about: string): Feature => ({
    name,
    label,
    on,
    about,
    gives,
    file: config.bytes ? config.file : undefined,
    span: findSetting(config, key)?.keySpan,
    isPolicy: true,
    toggle: modern,
    unavailable: modern ? undefined : `${markerTitle(marker)} is too old`,
    remedy: modern ? undefined : upgradeFix(part, repository),
  });
  const growing =
    'History may only grow: the client refuses uncommit, and a push that would reorder the mainline.';
  const appendOnly = toFeature(APPEND_ONLY, policy.appendOnly, growing);
  if (!master) return [appendOnly];
  const about = `Commits go to ${maskPasswords(master.value)} first. Unbinding keeps the location.`;
  return [appendOnly, toFeature(BOUND, policy.bound, about)];
}

const offeredByCatalogue = new WeakMap<Catalogue, Partial<Record<ComponentKind, Feature[]>>>();

/** The optional features that a kind of component can be given. They are the same in every directory. */
function offeredFeatures(catalogue: Catalogue, kind: ComponentKind): Feature[] {
  let byKind = offeredByCatalogue.get(catalogue);
  if (!byKind) {
    byKind = {};
    offeredByCatalogue.set(catalogue, byKind);
  }
  byKind[kind] ??= catalogue.features
    .filter(({ component, necessity = 'optional' }) => component === kind && necessity === 'optional')
    .map(({ name }) => ({
      name,
      on: false,
      toggle: true,
      about: aboutFeature(name, catalogue),
      gives: describeBenefit(name, catalogue),
    }));
  return byKind[kind];
}

function listDetails({ branch, location }: Member): Detail[] {
  const details: Detail[] = [];
  const add = (name: string, label: string, fact: Fact | undefined): void => {
    if (fact)
      details.push({ name, label, value: maskPasswords(fact.value), file: fact.file, span: fact.span });
  };
  add('location', 'Checkout of', location);
  if (!branch) return details;
  const { tip, parent, push, master, bound, stackedOn } = branch.policy;
  add('tip', 'Tip', tip);
  add('parent', 'Parent', parent);
  add('push', 'Push to', push);
  add('bound', bound ? 'Bound to' : 'Was bound to', master);
  add('stacked-on', 'Stacked on', stackedOn);
  return details;
}

export function buildComponent(member: Member, home: BzrDir, catalogue: Catalogue): Component {
  const { id, part, branch, title = TITLES[part.kind] } = member;
  const { kind, file, marker, dir } = part;
  const flaggable = marker !== undefined && carriesFlags(marker);
  const features = (flaggable ? effectiveFlags(part) : []).map(({ name, necessity, span }): Feature => ({
    name,
    on: true,
    necessity,
    file,
    span,
    about: `${aboutFeature(name, catalogue)} ${describeNecessity(necessity)}`,
    gives: describeBenefit(name, catalogue),
    toggle: necessity === 'optional',
  }));
  const offered: Feature[] = (flaggable ? offeredFeatures(catalogue, kind) : []).filter(
    ({ name }) => !features.some((feature) => feature.name === name),
  );
  const notes = [];
  if (kind === 'repository' && dir.hasPolicyFile('shared-storage')) notes.push('shared');
  if (dir !== home) notes.push(`in ${relative(home.root, dir.root)}`);
  return {
    id,
    kind,
    title,
    format: marker?.name ?? (part.failure?.status === 'missing' ? 'missing' : 'unknown'),
    note: notes.join(', ') || undefined,
    file,
    otherFiles: branch ? [branch.policy.config.file].concat(member.otherFiles ?? []) : member.otherFiles,
    features: [...features, ...offered, ...(branch ? policyFeatures(branch) : [])],
    details: listDetails(member),
    necessities: flaggable ? NECESSITY_CHOICES : undefined,
  };
}
