import { relative } from 'node:path';
import { clientLabel, type Access, type Judgement } from '../model/client';
import type { Component, ControlDir } from '../model/control-dir';
import { distinctFindings, type Finding, type Severity } from '../model/finding';
import { lockedOutPhrases } from '../model/known-clients';
import type { Status } from '../model/report';
import { plural } from '../model/text';
import { headline } from '../systems';
import { commandFor } from './fix-command';
import { table, type Cell } from './table';
import { shortPath, styled, type Style } from './terminal';

const ACCESS_STYLE: Record<Access, Style> = {
  'read-write': 'green',
  'read-only': 'yellow',
  none: 'red',
  unknown: 'yellow',
};
const SEVERITY_STYLE: Record<Severity, Style> = {
  error: 'red',
  warning: 'yellow',
  information: 'blue',
  hint: 'dim',
};

function componentRows({ title, format, note, features, switches = [], details = [] }: Component): Cell[][] {
  return [
    [title, note ? `${format} · ${note}` : format],
    ...features.map(({ name, necessity }): Cell[] => [`  ${name}`, [necessity, 'dim']]),
    ...switches.filter(({ on }) => on).map(({ name }): Cell[] => [`  ${name}`, ['on', 'dim']]),
    ...details.map(({ label, value }): Cell[] => [
      [`  ${label}`, 'dim'],
      [value, 'dim'],
    ]),
  ];
}

function findingText(
  { file, span, severity, code, message, fixes = [] }: Finding,
  indent: string,
  dir?: ControlDir,
): string {
  const place = `${shortPath(file)}:${(span?.line ?? 0) + 1}:${(span?.start ?? 0) + 1}`;
  const ways = dir
    ? fixes.map((fix) => styled(`${fix.title.replace(/…$/, '')}: ${commandFor(dir, fix, code)}`, 'dim'))
    : [];
  return [
    `${indent}${styled(place)}: ${styled(severity, SEVERITY_STYLE[severity])} ${styled(code, 'dim')}`,
    styled(message),
    ...ways,
  ]
    .join(`\n${indent}  `)
    .concat('\n');
}

function accessCell({ access, reasons, caveats = [] }: Judgement, note?: string): Cell {
  const why = [...reasons, ...caveats, ...(note ? [note] : [])].join('; ');
  return [why ? `${access}: ${why}` : access, caveats.length ? 'yellow' : ACCESS_STYLE[access]];
}

function dirText(dir: ControlDir): string {
  const verdicts = dir.verdicts.map((verdict): Cell[] => [
    `${clientLabel({ name: verdict.client, version: verdict.version })} (${verdict.origin})`,
    accessCell(verdict, verdict.note),
  ]);
  const detected = dir.detected.map((tool): Cell[] => [
    `${clientLabel(tool.client)} (${tool.weak ? 'listed in' : 'detected in'} ${relative(dir.root, tool.file)})`,
    accessCell(tool),
  ]);
  const lockedOut = lockedOutPhrases(dir.knownClients).join('; ');
  return [
    `${styled(shortPath(dir.root), 'bold')}  ${styled(headline(dir))}\n`,
    table([...dir.components.flatMap(componentRows), ...verdicts], '  '),
    table(detected, '  '),
    lockedOut && `  ${styled(`Shuts out ${lockedOut}`, 'blue')}\n`,
    ...dir.findings.map((finding) => findingText(finding, '  ', dir)),
  ].join('');
}

export function summaryText({ dirs, findings }: Status): string {
  const all = distinctFindings([...findings, ...dirs.flatMap((dir) => dir.findings)]);
  const count = (severity: Severity): string =>
    plural(all.filter((finding) => finding.severity === severity).length, severity);
  if (!dirs.length && !all.length) return 'No control directory found.\n';
  return `${plural(dirs.length, 'control directory', 'control directories')}, ${count('error')}, ${count('warning')}.\n`;
}

export function problemsText({ dirs, findings }: Status): string {
  const homes = new Map(dirs.flatMap((dir) => dir.findings.map((finding) => [finding, dir] as const)));
  return distinctFindings([...findings, ...homes.keys()])
    .map((finding) => findingText(finding, '', homes.get(finding)))
    .join('');
}

export function statusText(status: Status): string {
  return [
    ...status.dirs.map(dirText),
    ...status.findings.map((finding) => findingText(finding, '')),
    ...status.notices.map((notice) => `${styled(notice, 'yellow')}\n`),
    summaryText(status),
  ].join('\n');
}
