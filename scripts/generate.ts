// Writes what is derived from the source. With --check, fails if any of it is out of date.
import './lib/import-python';
import { toJsonSchema } from '@valibot/to-json-schema';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import * as v from 'valibot';
import { targetExamples } from '../server/src/compat/catalogue';
import { TOOLS_SCHEMA } from '../server/src/compat/tools/schema';
import { CODES, CODES_BY_SYSTEM } from '../server/src/model/codes';
import type { CodeInfo } from '../server/src/model/codes/info';
import type { FormatEntry } from '../server/src/model/reference';
import { SYSTEMS } from '../server/src/systems';
import { SEVERITY_CHOICES } from '../server/src/workspace/config/settings';
import { TEAM_FILE } from '../server/src/workspace/config/team';
import { TEAM_SCHEMA } from '../server/src/workspace/config/team-schema';
import { allFormats } from '../server/src/workspace/queries';
import { gitSupportTable } from './lib/git-support-table';

const GENERATED = '<!-- Written by `npm run generate` from the source. Do not edit. -->';

function diagnosticsPage(): string {
  const section = (title: string, codes: Record<string, CodeInfo>): string[] => [
    `## ${title}`,
    ...Object.entries(codes)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .flatMap(([code, { severity, summary, explanation }]) => [
        `### ${code}`,
        `${summary} Usual severity: ${severity}.`,
        explanation,
      ]),
  ];
  return [
    GENERATED,
    '# Diagnostics',
    'Codes are stable. In the editor, `repoFormat.severity` changes the severity of a code or turns it off; that never changes a verdict.',
    ...Object.entries(CODES_BY_SYSTEM).flatMap(([title, codes]) => section(title, codes)),
  ].join('\n\n');
}

const row = (cells: (string | undefined)[]): string =>
  `| ${cells.map((cell = '') => cell.replaceAll('|', '\\|')).join(' | ')} |`;

/** The page as it is, with a new table after its marker. */
function gitPage(): string {
  const [header = [], ...rows] = gitSupportTable();
  const table = [header, header.map(() => '---'), ...rows].map(row).join('\n');
  const [before, rest = ''] = readFileSync('docs/git.md', 'utf8').split(`${GENERATED}\n\n`);
  return `${before}${GENERATED}\n\n${table}${rest.slice(rest.indexOf('\n\n'))}`;
}

function formatsPage(): string {
  const line = ({
    name,
    marker = name,
    since,
    status,
    replacement,
    supports,
    providedBy,
  }: FormatEntry): string =>
    row([
      `\`${marker}\``,
      since ?? 'unknown',
      replacement ? `${status}; use ${replacement}` : status,
      [...(supports ?? []), ...(providedBy ? [`from ${providedBy}`] : [])].join(', '),
    ]);
  const entries = allFormats();
  const tables = SYSTEMS.flatMap(({ id, title }) => {
    const own = entries.filter(({ system }) => system === id);
    return [...new Set(own.map(({ kind }) => kind))].flatMap((kind) => [
      `## ${title}: ${kind}`,
      [
        row(['Name', 'Since', 'Status', 'Notes']),
        row(['---', '---', '---', '---']),
        ...own.filter((entry) => entry.kind === kind).map(line),
      ].join('\n'),
    ]);
  });
  return [
    GENERATED,
    '# Supported formats',
    '`repo-format formats NAME` gives the whole of one entry, and also takes a pasted marker.',
    ...tables,
  ].join('\n\n');
}

function manifest(): unknown {
  const current = JSON.parse(readFileSync('package.json', 'utf8'));
  current.contributes.configuration.properties['repoFormat.severity'].properties = Object.fromEntries(
    Object.entries(CODES)
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([code, { summary }]) => [
        code,
        { type: 'string', enum: SEVERITY_CHOICES, description: summary.replaceAll('`', '') },
      ]),
  );
  current.contributes.configuration.properties['repoFormat.targets'].items.examples = targetExamples().filter(
    (spec) => !spec.includes('@'),
  );
  current.repoFormat = {
    documentGlobs: [...SYSTEMS.flatMap(({ language }) => language?.documentGlobs ?? []), `**/${TEAM_FILE}`],
    controlNames: SYSTEMS.flatMap(({ controlNames }) => controlNames),
  };
  return current;
}

async function json(file: string, value: unknown): Promise<[string, string]> {
  return [
    file,
    await format(JSON.stringify(value, undefined, 2), { ...(await resolveConfig(file)), filepath: file }),
  ];
}

function checkTools(): void {
  const file = 'server/src/compat/tools/tools.json';
  const { issues } = v.safeParse(TOOLS_SCHEMA, JSON.parse(readFileSync(file, 'utf8')));
  if (!issues) return;
  console.error(`${file} is not valid:\n${v.summarize(issues)}`);
  process.exit(1);
}

async function main(): Promise<void> {
  checkTools();
  const plain = toJsonSchema(TEAM_SCHEMA);
  const targets = plain.properties?.targets;
  if (typeof targets === 'object') Object.assign(targets.items ?? {}, { examples: targetExamples() });
  const teamSchema = {
    ...plain,
    title: TEAM_FILE,
    allowComments: true,
    allowTrailingCommas: true,
  };
  const outputs: [string, string][] = [
    ['docs/diagnostics.md', `${diagnosticsPage()}\n`],
    ['docs/formats.md', `${formatsPage()}\n`],
    await json('schemas/team-file.schema.json', teamSchema),
    ['docs/git.md', gitPage()],
    await json('schemas/tools.schema.json', toJsonSchema(TOOLS_SCHEMA)),
    await json('package.json', manifest()),
  ];
  for (const [file, content] of outputs) {
    if (existsSync(file) && readFileSync(file, 'utf8') === content) continue;
    if (process.argv.includes('--check')) {
      console.error(`${file} is out of date. Run npm run generate.`);
      process.exitCode = 1;
    } else writeFileSync(file, content);
  }
}

void main();
