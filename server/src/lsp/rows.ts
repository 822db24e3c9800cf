import { clientLabel, type Verdict } from '../model/client';
import type { Component, ControlDir, Detail, Feature, Switch } from '../model/control-dir';
import type { Finding, Place } from '../model/finding';
import { printable } from '../model/text';
import type { Row } from '../protocol';
import { fixChoices } from './fix-ids';
import { ACCESS, healthOf, worst } from './summary';

/** Names that were unticked in this session, by component id. They stay listed so that they can be ticked again. */
export type Unticked = ReadonlyMap<string, ReadonlySet<string>>;

type Draft = Omit<Row, 'tooltip' | 'fixes' | 'children'> & { tooltip: (string | undefined)[] } & Partial<
    Pick<Row, 'fixes' | 'children'>
  >;

function row({ label, description, tooltip, fixes = [], children = [], ...rest }: Draft): Row {
  const lines = tooltip.flatMap((line) => (line ? printable(line) : []));
  return {
    ...rest,
    label: printable(label),
    description: printable(description),
    tooltip: lines,
    fixes,
    children,
  };
}

function locationOf({ file, span }: Partial<Place>): Row['location'] {
  return file === undefined ? undefined : { file, line: span?.line ?? 0 };
}

const firstSentence = (message: string): string => message.replace(/\.(\s.*)?$/s, '');
const fixesOf = (findings: Finding[]): Row['fixes'] =>
  fixChoices(findings.flatMap(({ fixes = [] }) => fixes));

/** Hands out each finding once: to its feature, else to its component, else to the directory. */
class FindingPool {
  constructor(private left: Finding[]) {}

  take(wanted: (finding: Finding) => boolean): Finding[] {
    const taken = this.left.filter(wanted);
    this.left = this.left.filter((finding) => !wanted(finding));
    return taken;
  }
}

function problemRows(parent: string, findings: Finding[]): Row[] {
  return findings.map((finding, index) =>
    row({
      id: `${parent}/problem/${finding.code}/${index}`,
      kind: 'problem',
      // A sidebar is narrow, and the code says most in the fewest letters.
      label: finding.code.replaceAll('-', ' ').replace(/^./, (letter) => letter.toUpperCase()),
      description: firstSentence(finding.message),
      tooltip: [finding.message, finding.code],
      health: finding.severity === 'information' ? undefined : healthOf([finding]),
      location: locationOf(finding),
      fixes: fixesOf([finding]),
    }),
  );
}

function featureRow({ id, necessities }: Component, feature: Feature, pool: FindingPool): Row {
  const { name, necessity, about, toggle, file, span } = feature;
  const findings = pool.take(
    (finding) => span !== undefined && finding.file === file && finding.span?.line === span.line,
  );
  const trouble =
    findings[0] &&
    firstSentence(findings[0].message)
      .replace(/, which .*/s, '')
      .replace(`"${name}"`, 'it');
  return row({
    id: `${id}/flag/${name}`,
    kind: 'feature',
    label: name,
    description: trouble ? `${necessity} · ${trouble}` : necessity,
    tooltip: [...findings.map(({ message }) => message), about],
    health: healthOf(findings),
    location: locationOf(feature),
    component: id,
    name,
    checked: toggle ? true : undefined,
    necessity,
    necessities,
    fixes: fixesOf(findings),
  });
}

function switchRow({ id }: Component, option: Switch): Row {
  const { name, label = name, on, about, unavailable, remedy } = option;
  return row({
    id: `${id}/flag/${name}`,
    kind: 'switch',
    label,
    description: unavailable ? `${on ? 'on' : 'off'} · ${unavailable}` : '',
    tooltip: [about, unavailable],
    location: locationOf(option),
    component: id,
    name,
    checked: unavailable ? undefined : on,
    fixes: fixChoices(remedy ? [remedy] : []),
  });
}

function detailRow({ id }: Component, detail: Detail): Row {
  const { name, label, value } = detail;
  return row({
    id: `${id}/detail/${name}`,
    kind: 'detail',
    label,
    description: value,
    tooltip: [value],
    location: locationOf(detail),
  });
}

function componentRow(component: Component, pool: FindingPool, unticked: Unticked): Row {
  const {
    id,
    kind,
    title,
    format,
    note,
    file,
    otherFiles = [],
    features,
    switches = [],
    details = [],
    necessities,
  } = component;
  const listed = new Set([...features, ...switches].map(({ name }) => name));
  const remembered = [...(necessities ? (unticked.get(id) ?? []) : [])].filter((name) => !listed.has(name));
  const options = [...switches, ...remembered.map((name): Switch => ({ name, on: false }))];
  // By name, so that a row stays where it is when it is ticked.
  const flags = [
    ...features.map((feature) => featureRow(component, feature, pool)),
    ...options.map((option) => switchRow(component, option)),
  ];
  flags.sort((a, b) => a.label.localeCompare(b.label));
  const problems = problemRows(
    id,
    pool.take((finding) => finding.file === file || otherFiles.includes(finding.file)),
  );
  const children = [...problems, ...flags, ...details.map((detail) => detailRow(component, detail))];
  return row({
    id,
    kind,
    label: title,
    description: [format, note].filter(Boolean).join(' · '),
    tooltip: [`${title}: ${format}`, file],
    health: worst(children.map(({ health }) => health)),
    location: { file, line: 0 },
    component: id,
    necessities,
    expanded: problems.length + flags.length > 0,
    children,
  });
}

function clientRow({ client, version, origin, access, reasons, note }: Verdict): Row {
  const label = clientLabel({ name: client, version });
  return row({
    id: `clients/${origin}/${label}`,
    kind: 'client',
    label,
    description: [ACCESS[access].words, origin, reasons.join('; '), note].filter(Boolean).join(' · '),
    tooltip: [`${label} (${origin}): ${ACCESS[access].words}`, ...reasons, note],
    health: ACCESS[access].health,
  });
}

export function rowsOf(dir: ControlDir, unticked: Unticked): Row[] {
  const pool = new FindingPool(dir.findings.filter(({ severity }) => severity !== 'hint'));
  const components = dir.components.map((component) => componentRow(component, pool, unticked));
  const clients = dir.verdicts.map(clientRow);
  const { minimum } = dir;
  return [
    ...problemRows(
      '',
      pool.take(() => true),
    ),
    ...components,
    row({
      id: 'clients',
      kind: 'clients',
      label: 'Clients',
      description: minimum ? `needs ${minimum.client} ${minimum.version}` : '',
      tooltip: [
        'Which clients can open this directory.',
        minimum && `It needs ${minimum.client} ${minimum.version} for ${minimum.reason}.`,
      ],
      health: worst(clients.map(({ health }) => health)),
      expanded: true,
      children: clients,
    }),
  ];
}
