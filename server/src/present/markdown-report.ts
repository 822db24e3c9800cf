import { clientLabel } from '../model/client';
import type { ControlDir } from '../model/control-dir';
import { distinctFindings, isProblem } from '../model/finding';
import { joinTexts, msg, type Render } from '../model/message';
import { escapeMarkdown } from '../model/text';
import { assumedNote, isRequired, verdictLabel, withRole } from '../model/verdict';
import { SYSTEMS } from '../systems';
import type { Status } from '../workspace/workspace';
import { labelLine, listClients } from './client-list';

const row = (cells: string[]): string => `| ${cells.map(escapeMarkdown).join(' | ')} |`;

function table(dirs: ControlDir[], shorten: (path: string) => string, show: Render): string[] {
  const verdicts = dirs.flatMap((dir) => dir.verdicts.filter(isRequired));
  const clients = [...new Set(verdicts.map(verdictLabel))];
  const header = ['Directory', 'Format', 'Layout', 'Needs', ...clients];
  const notes = [
    ...new Set(
      verdicts.flatMap((verdict) =>
        assumedNote(verdict) ? `${verdictLabel(verdict)}: ${assumedNote(verdict)}` : [],
      ),
    ),
    ...dirs.flatMap(({ root, verdicts }) =>
      verdicts
        .filter((verdict) => isRequired(verdict) && verdict.reasons.length)
        .map(
          (verdict) => msg`${shorten(root)}, ${verdictLabel(verdict)}: ${joinTexts(verdict.reasons, '; ')}`,
        ),
    ),
    ...dirs.flatMap((dir) =>
      withRole(dir, 'detected').map(
        ({ client, access }) => `${shorten(dir.root)}, ${clientLabel(client)} (detected): ${access}`,
      ),
    ),
    ...dirs.flatMap((dir) =>
      listClients(dir)
        .filter(({ role, group }) => (role === 'known' || role === 'program') && group === 'blocked')
        .map((line) => msg`${shorten(dir.root)}, ${labelLine(line)}: ${line.answer}: ${line.reason}`),
    ),
  ];
  return [
    row(header),
    row(header.map(() => '---')),
    ...dirs.map(({ root, format, layout, minimum, verdicts }) =>
      row([
        shorten(root),
        format,
        layout,
        minimum ? `${minimum.client} ${minimum.version}` : '',
        ...clients.map(
          (client) => verdicts.find((verdict) => verdictLabel(verdict) === client)?.access ?? '',
        ),
      ]),
    ),
    ...(notes.length ? ['', ...notes.map((note) => `- ${escapeMarkdown(show(note))}`)] : []),
  ];
}

/** Control directories against clients, fit to paste into a bug report. `shorten` keeps home folders out of it. */
export function markdownReport(
  { dirs, findings, notices }: Status,
  shorten: (path: string) => string,
  show: Render,
): string {
  const lines = ['# Repository compatibility'];
  if (!dirs.length) lines.push('', 'No control directory was found.');
  for (const system of SYSTEMS) {
    const own = dirs.filter((dir) => dir.system === system.id);
    if (own.length) lines.push('', `## ${system.title}`, '', ...table(own, shorten, show));
  }
  const problems = distinctFindings([...findings, ...dirs.flatMap((dir) => dir.findings)])
    .filter(isProblem)
    .map(
      ({ file, span, severity, code, message }) =>
        msg`${shorten(file)}:${(span?.line ?? 0) + 1}: ${severity} ${code}: ${message}`,
    )
    .concat(notices);
  if (problems.length)
    lines.push('', '## Problems', '', ...problems.map((problem) => `- ${escapeMarkdown(show(problem))}`));
  return `${lines.join('\n')}\n`;
}
