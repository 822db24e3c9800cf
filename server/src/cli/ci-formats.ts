import { isAbsolute, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { version } from '../../../package.json';
import type { Finding as ReportedFinding } from '../api';
import { isWithin, realPath } from '../disk/paths';
import { CODES, isCode } from '../model/codes';
import { distinctFindings, type Severity } from '../model/finding';
import type { Text } from '../model/message';
import { printable } from '../model/text';
import { reportFinding } from '../present/json-report';
import type { Status } from '../workspace/workspace';
import { shortPath, spellings } from './terminal';

const SARIF_LEVEL: Record<Severity, string> = {
  error: 'error',
  warning: 'warning',
  information: 'note',
  hint: 'note',
};
const GITHUB_LEVEL: Record<Severity, string> = {
  error: 'error',
  warning: 'warning',
  information: 'notice',
  hint: 'notice',
};

function collectFindings({ dirs, findings }: Status): ReportedFinding[] {
  return distinctFindings([...findings, ...dirs.flatMap((dir) => dir.findings)]).map((finding) =>
    reportFinding(finding, spellings.render),
  );
}

/** GitHub resolves a relative path from the workspace, whichever folder the step runs in. */
function pathForRunner(file: string): string {
  const { GITHUB_WORKSPACE: workspace } = process.env;
  if (!workspace) return shortPath(file);
  const spelled = spellings.path(file);
  if (isWithin(file, realPath(workspace))) return relative(realPath(workspace), file) || '.';
  return isWithin(spelled, resolve(workspace)) ? relative(workspace, spelled) || '.' : spelled;
}

function artifactUri(file: string): string {
  const path = pathForRunner(file);
  return isAbsolute(path) ? pathToFileURL(path).href : path.split(sep).map(encodeURIComponent).join('/');
}

/** In SARIF, square brackets make a link and braces a placeholder. */
const plain = (text: string): { text: string } => ({
  text: text.replace(/[[\]]/g, '\\$&').replace(/[{}]/g, '$&$&'),
});

/** SARIF 2.1.0. */
export function sarif(status: Status): object {
  const findings = collectFindings(status);
  const rules = [...new Set(findings.map(({ code }) => code))].map((id) => ({
    id,
    shortDescription: plain(isCode(id) ? CODES[id].summary : id),
    fullDescription: plain(isCode(id) ? CODES[id].explanation : id),
    help: plain(isCode(id) ? CODES[id].explanation : id),
  }));
  const results = findings.map(({ code, severity, message, file, line, column, endColumn, related }) => ({
    ruleId: code,
    relatedLocations: related && [
      {
        message: plain(related.message),
        physicalLocation: {
          artifactLocation: { uri: artifactUri(related.file) },
          region: { startLine: related.line },
        },
      },
    ],
    level: SARIF_LEVEL[severity],
    message: plain(message),
    locations: [
      {
        physicalLocation: {
          artifactLocation: { uri: artifactUri(file) },
          region: { startLine: line, startColumn: column, endColumn },
        },
      },
    ],
  }));
  const toolExecutionNotifications = status.notices.map((text) => ({
    level: 'warning',
    message: plain(spellings.render(text)),
  }));
  return {
    $schema: 'https://json.schemastore.org/sarif-2.1.0.json',
    version: '2.1.0',
    runs: [
      {
        tool: { driver: { name: 'repo-format', version, rules } },
        invocations: [{ executionSuccessful: true, toolExecutionNotifications }],
        columnKind: 'utf16CodeUnits',
        results,
      },
    ],
  };
}

/** Workflow commands, which GitHub Actions turns into annotations. */
export function githubAnnotations(status: Status): string {
  const data = (text: Text): string =>
    printable(spellings.render(text).replace(/[%\r\n]/g, encodeURIComponent));
  const property = (text: string): string => data(text).replace(/[:,]/g, encodeURIComponent);
  return [
    ...collectFindings(status).map(({ code, severity, message, file, line, column, endColumn }) => {
      const place = `file=${property(pathForRunner(file).replaceAll(sep, '/'))},line=${line},col=${column},endColumn=${endColumn}`;
      return `::${GITHUB_LEVEL[severity]} ${place},title=${code}::${data(message)}\n`;
    }),
    ...status.notices.map((notice) => `::warning::${data(notice)}\n`),
  ].join('');
}
