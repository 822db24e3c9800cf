import type { Fix } from '../model/change';
import { clientLabel } from '../model/client';
import { Component, isListed, type ControlDir, type Detail, type Feature } from '../model/control-dir';
import { isAboutInstalledTool, otherClient, type Finding } from '../model/finding';
import { describeLimit } from '../model/limit';
import {
  asPath,
  headlineOf,
  joinTexts,
  msg,
  onOwnRow,
  textKey,
  type Render,
  type Text,
} from '../model/message';
import { codeInWords, printable } from '../model/text';
import type { Row } from '../protocol';
import { getSystem } from '../systems';
import { clientsRow } from './client-rows';
import { renderRow, toLocation, type DraftRow } from './row';
import { rateFindings, worst } from './summary';

/** Names that were unticked in this session, by component id. They stay listed so that they can be ticked again. */
export type Unticked = ReadonlyMap<string, ReadonlySet<string>>;

/** The known clients that cannot open a directory with this feature. */
export type ClientsBlockedBy = (name: string, on: boolean) => string[];

/** For a row and for its tooltip. A row that is off has it in the tooltip alone. */
function describeBlocked(
  clientsBlockedBy: ClientsBlockedBy,
  name: string,
  on: boolean,
): [short: string | undefined, full: string | undefined] {
  const names = clientsBlockedBy(name, on).join(', ');
  return names
    ? [on ? `${names} cannot open` : undefined, `With it, these cannot open the directory: ${names}.`]
    : [undefined, undefined];
}

const listFixes = (findings: Finding[]): Fix[] => findings.flatMap(({ fixes = [] }) => fixes);

/** Hands out each finding once: to its feature, else to its component, else to the directory. */
class FindingPool {
  constructor(private left: Finding[]) {}

  take(wanted: (finding: Finding) => boolean): Finding[] {
    const taken = this.left.filter(wanted);
    this.left = this.left.filter((finding) => !wanted(finding));
    return taken;
  }
}

/** A sidebar is narrow. The code says most in the fewest letters, unless it is about one client. */
export function nameFinding(finding: Finding): string {
  const { code, limit } = finding;
  const client = otherClient(finding);
  if (!client) return codeInWords(code);
  const label = clientLabel(client);
  if (limit?.access === 'none') return `${label} cannot open`;
  return limit?.access === 'unknown' ? `${label} probably cannot open` : `Limits ${label}`;
}

function summarizeFinding(finding: Finding): { label: string; description: Text } {
  const { limit, message } = finding;
  return {
    label: nameFinding(finding),
    description: limit && otherClient(finding) ? describeLimit(limit) : headlineOf(message),
  };
}

function problemRows(parent: string, findings: Finding[]): DraftRow[] {
  const distinct = new Map(findings.map((finding) => [textKey(headlineOf(finding.message)), finding]));
  return [...distinct.values()].map((finding, index): DraftRow => ({
    id: `${parent}/problem/${finding.code}/${index}`,
    kind: 'problem',
    ...summarizeFinding(finding),
    tooltip: [finding.message, finding.code],
    health: finding.severity === 'information' ? undefined : rateFindings([finding]),
    location: toLocation(finding),
    fixes: finding.fixes,
  }));
}

function featureRow(
  { id, necessities, details = [] }: Component,
  feature: Feature,
  pool: FindingPool,
  clientsBlockedBy: ClientsBlockedBy,
): DraftRow {
  const { name, necessity, about, toggle, file, span } = feature;
  const findings = pool.take(
    (finding) => span !== undefined && finding.file === file && finding.span?.line === span.line,
  );
  const trouble = findings[0] && onOwnRow(headlineOf(findings[0].message));
  const [, blocked] = describeBlocked(clientsBlockedBy, name, true);
  const value = details.find((detail) => detail.name === name)?.value;
  return {
    id: `${id}/flag/${name}`,
    kind: 'feature',
    label: name,
    description: joinTexts(
      [value, necessity, trouble ?? (feature.providedBy && `provided by ${feature.providedBy}`)],
      ' · ',
    ),
    tooltip: [...findings.map(({ message }) => message), about, blocked],
    health: rateFindings(findings),
    location: toLocation(feature),
    component: id,
    name,
    checked: toggle ? true : undefined,
    necessity,
    necessities,
    fixes: listFixes(findings),
  };
}

function switchRow({ id }: Component, option: Feature, clientsBlockedBy: ClientsBlockedBy): DraftRow {
  const { name, label = name, on, about, toggle, unavailable, remedy } = option;
  const [short = '', full] = describeBlocked(clientsBlockedBy, name, on);
  return {
    id: `${id}/flag/${name}`,
    kind: 'switch',
    label,
    description: unavailable ? msg`${on ? 'on' : 'off'} · ${unavailable}` : short,
    tooltip: [about, full, unavailable],
    location: toLocation(option),
    component: id,
    name,
    isPolicy: option.isPolicy,
    checked: toggle ? on : undefined,
    fixes: remedy && [remedy],
  };
}

function detailRow({ id }: Component, detail: Detail): DraftRow {
  const { name, label, value } = detail;
  return {
    id: `${id}/detail/${name}`,
    kind: 'detail',
    label,
    description: value,
    tooltip: [value],
    location: toLocation(detail),
  };
}

/** So that a folded row still shows what is set. Where every flag is required, the word would only be noise. */
function summarizeFlags({ features, necessities }: Component): string {
  return features
    .filter(({ on }) => on)
    .map(({ name, necessity }) => (necessities && necessity ? `${necessity} ${name}` : name))
    .join(', ');
}

function componentRow(
  component: Component,
  pool: FindingPool,
  unticked: Unticked,
  clientsBlockedBy: ClientsBlockedBy,
): DraftRow {
  const {
    id,
    kind,
    title,
    format,
    note,
    file,
    otherFiles = [],
    features,
    details = [],
    necessities,
  } = component;
  const listed = new Set(features.map(({ name }) => name));
  const remembered = [...(necessities ? (unticked.get(id) ?? []) : [])].filter((name) => !listed.has(name));
  const options = [
    ...features.filter((feature) => !isListed(feature)),
    ...remembered.map((name): Feature => ({ name, on: false, toggle: true })),
  ];
  // By name, so that a row stays where it is when it is ticked.
  const flags = [
    ...features.filter(isListed).map((feature) => featureRow(component, feature, pool, clientsBlockedBy)),
    ...options.map((option) => switchRow(component, option, clientsBlockedBy)),
  ];
  flags.sort((a, b) => a.label.localeCompare(b.label));
  const problems = problemRows(
    id,
    pool.take((finding) => finding.file === file || otherFiles.includes(finding.file)),
  );
  const children = [
    ...problems,
    ...flags,
    ...details.filter(({ name }) => !listed.has(name)).map((detail) => detailRow(component, detail)),
  ];
  return {
    id,
    kind,
    label: title,
    description: [format, note, summarizeFlags(component)].filter(Boolean).join(' · '),
    tooltip: [`${title}: ${format}`, asPath(file)],
    health: worst(children.map(({ health }) => health)),
    location: { file, line: 0 },
    component: id,
    necessities,
    expanded: problems.length + flags.length > 0,
    children,
  };
}

/** A format without a name of its own is worded from its features, so a tick would change it. */
function describeOpenComponent(dir: ControlDir, { format, note }: Component): string {
  return printable([getSystem(dir).namedFormats && format, note].filter(Boolean).join(' · '));
}

/** A row whose file is not text leads to the directory's page instead. */
function readable(each: Row, binaryFiles: RegExp | undefined): Row {
  const isBinary = each.location !== undefined && binaryFiles?.test(each.location.file);
  const children = each.children.map((child) => readable(child, binaryFiles));
  return isBinary ? { ...each, children, location: undefined, opensPage: true } : { ...each, children };
}

export function buildRows(
  dir: ControlDir,
  unticked: Unticked,
  clientsBlockedBy: ClientsBlockedBy,
  show: Render,
): Row[] {
  const pool = new FindingPool(
    dir.findings.filter((finding) => finding.severity !== 'hint' && !isAboutInstalledTool(finding)),
  );
  const components = dir.components.map((component) => ({
    ...componentRow(component, pool, unticked, clientsBlockedBy),
    openDescription: describeOpenComponent(dir, component),
  }));
  // What has nothing wrong stays folded while something else has an error.
  if (components.some(({ health }) => health === 'error'))
    for (const component of components) component.expanded = component.health !== 'ok';
  const rows = [
    ...problemRows(
      '',
      pool.take(() => true),
    ),
    ...components,
    clientsRow(dir),
  ];
  return rows.map((each) => readable(renderRow(each, show), getSystem(dir).binaryFiles));
}
