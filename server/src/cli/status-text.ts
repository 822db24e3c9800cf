import { isAllow, isSafe, type Fix } from '../model/change';
import { Component, isListed, type ControlDir } from '../model/control-dir';
import {
  distinctFindings,
  isAboutInstalledTool,
  isProblem,
  type Finding,
  type Severity,
} from '../model/finding';
import { plural } from '../model/text';
import { isRequired } from '../model/verdict';
import { headline, verdictLine } from '../present/verdict-line';
import type { Repository, Status, Workspace } from '../workspace/workspace';
import { clientsText } from './client-text';
import { commandFor, commandForAll } from './fix-command';
import { table, type Cell } from './table';
import { shortPath, spellings, streams, styled, type Style } from './terminal';
import { fitsLine, wrapped } from './wrap';

const SEVERITY_STYLE: Record<Severity, Style> = {
  error: 'red',
  warning: 'yellow',
  information: 'blue',
  hint: 'dim',
};

function componentRows({ title, format, note, features, details = [] }: Component): Cell[][] {
  return [
    [title, note ? `${format} · ${note}` : format],
    ...features
      .filter((feature) => feature.on || isListed(feature))
      .map(({ name, necessity = 'on', providedBy }): Cell[] => [
        `  ${name}`,
        [providedBy ? `${necessity}, provided by ${providedBy}` : necessity, 'dim'],
      ]),
    ...details.map(({ label, value }): Cell[] => [
      [`  ${label}`, 'dim'],
      [value, 'dim'],
    ]),
  ];
}

/** `said` holds the commands that need no repeating. A command is never wrapped, so that it can be copied. */
function findingText(finding: Finding, indent: string, dir?: ControlDir, printed?: Set<string>): string {
  const { file, span, severity, code, message } = finding;
  const place = `${shortPath(file)}:${(span?.line ?? 0) + 1}:${(span?.start ?? 0) + 1}`;
  const commandLines = (dir ? commandsFor(dir, finding) : []).flatMap(([title, command]) => {
    if (printed?.has(command)) return [];
    printed?.add(command);
    const whole = `${title}: ${command}`;
    return fitsLine(`${indent}  ${whole}`)
      ? `${indent}  ${styled(whole, 'dim')}\n`
      : `${wrapped(styled(`${title}:`, 'dim'), `${indent}  `)}${indent}    ${styled(command, 'dim')}\n`;
  });
  return [
    wrapped(`${styled(place)}: ${styled(severity, SEVERITY_STYLE[severity])} ${styled(code, 'dim')}`, indent),
    wrapped(styled(message), `${indent}  `),
    ...commandLines,
  ].join('');
}

/** The last of several findings that each have a single fix also gets the command for them all. */
function commandsFor(dir: ControlDir, finding: Finding): [title: string, command: string][] {
  const { code, fixes = [] } = finding;
  const commands = fixes.map((fix): [string, string] => [
    spellings.render(fix.title),
    commandFor(dir, fix, finding),
  ]);
  const alike = dir.findings.filter((other) => other.code === code);
  const hasOneFix = (other: Finding): boolean =>
    other.fixes?.length === 1 && other.fixes.every(needsOwnCommand);
  if (alike.length > 1 && alike.at(-1) === finding && alike.every(hasOneFix))
    commands.push([`Fix all ${alike.length}`, commandForAll(dir, code)]);
  return commands;
}

const needsOwnCommand = (fix: Fix): boolean => !isSafe(fix) && !isAllow(fix);

/** `printed` holds the commands that need no repeating, where there is a person to read them. */
function dirText(
  workspace: Workspace,
  repository: Repository,
  dir: ControlDir,
  verbose: boolean,
  printed = new Set<string>(),
): string {
  const clients = clientsText(workspace, repository, verbose, printed);
  const findings = dir.findings.filter((finding) => verbose || !isAboutInstalledTool(finding));
  return [
    wrapped(`${styled(shortPath(dir.root), 'bold')}  ${styled(headline(dir))}`, '', '  ') + clients,
    table(dir.components.flatMap(componentRows), '  '),
    findings.map((finding) => findingText(finding, '  ', dir, printed)).join(''),
  ]
    .filter(Boolean)
    .join('\n');
}

export function summaryText({ dirs, findings }: Status): string {
  const all = distinctFindings([...findings, ...dirs.flatMap((dir) => dir.findings)]);
  const count = (severity: Severity): string =>
    plural(all.filter((finding) => finding.severity === severity).length, severity);
  if (!dirs.length && !all.length) return 'No control directory found.\n';
  return `${plural(dirs.length, 'control directory', 'control directories')}, ${count('error')}, ${count('warning')}.\n`;
}

/** Each finding once, with the first directory that has it. */
function pairWithDirectories(dirs: ControlDir[]): [Finding, ControlDir | undefined][] {
  const homes = new Map(dirs.flatMap((dir) => dir.findings.map((finding) => [finding, dir] as const)));
  return distinctFindings(homes.keys()).map((finding) => [finding, homes.get(finding)]);
}

export function problemsText({ dirs, findings }: Status): string {
  return [
    ...distinctFindings(findings).map((finding) => findingText(finding, '')),
    ...pairWithDirectories(dirs).map(([finding, dir]) => findingText(finding, '', dir)),
  ].join('');
}

/** One line for each directory, then the problems. */
function briefText({ dirs }: Status, printed: Set<string>): string {
  const lines = dirs.map((dir): Cell[] => {
    const worst = dir.findings.find(isProblem)?.severity;
    const isBlocked = dir.verdicts.filter(isRequired).some(({ access }) => access === 'none');
    return [
      [shortPath(dir.root), 'bold'],
      [verdictLine(dir), isBlocked ? 'red' : worst && SEVERITY_STYLE[worst]],
    ];
  });
  const problems = pairWithDirectories(dirs).flatMap(([finding, dir]) =>
    isProblem(finding) ? findingText(finding, '', dir, printed) : [],
  );
  return [table(lines), problems.join('')].filter(Boolean).join('\n');
}

/** For several directories, a terminal gets one line each unless `verbose`. A pipe gets the same as for one. */
export function statusText(workspace: Workspace, verbose = false): string {
  const status = workspace.status();
  const repositories = workspace.repositories();
  const printed = streams.stdout.isTTY && !verbose ? new Set<string>() : undefined;
  const brief = printed && status.dirs.length > 1;
  return [
    ...(brief
      ? [briefText(status, printed)]
      : repositories.map((repository, index) =>
          dirText(workspace, repository, status.dirs[index] ?? repository.dir, verbose, printed),
        )),
    ...status.findings.map((finding) => findingText(finding, '')),
    ...status.notices.map((notice) => wrapped(styled(notice, 'yellow'))),
    summaryText(status) +
      (brief ? wrapped(styled('For the details, name one directory or add --verbose.', 'dim')) : ''),
  ].join('\n');
}
