import { ROLE_POLICY } from '../model/verdict';
import { reportStatus } from '../present/json-report';
import type { Status } from '../workspace/workspace';
import { openPaths, type ScanOptions } from './open';
import { EXIT, sayJson, shortPath, spellings, write, type ExitCode } from './terminal';

export const OUTPUT_FORMATS = ['text', 'json', 'markdown', 'sarif', 'github'] as const;

interface StatusOptions extends ScanOptions {
  json?: boolean;
  verbose?: boolean;
  format?: (typeof OUTPUT_FORMATS)[number];
}

export function chooseExitCode({ dirs, findings }: Status): ExitCode {
  const failing = [...dirs, { findings }].some((place) =>
    place.findings.some(({ severity }) => severity === 'error'),
  );
  const locksOutTarget = dirs.some(({ verdicts }) =>
    verdicts.some(({ role, access }) => ROLE_POLICY[role].failsStatus && access === 'none'),
  );
  return failing || locksOutTarget ? EXIT.found : EXIT.done;
}

export async function status(paths: string[], options: StatusOptions): Promise<ExitCode> {
  const workspace = await openPaths(paths, options);
  const result = workspace.status();
  switch (options.json ? 'json' : (options.format ?? 'text')) {
    case 'json':
      sayJson(reportStatus(result, spellings.render));
      break;
    case 'text':
      write((await import('./status-text')).statusText(workspace, options.verbose));
      break;
    case 'markdown':
      write((await import('../present/markdown-report')).markdownReport(result, shortPath, spellings.render));
      break;
    case 'sarif':
      sayJson((await import('./ci-formats')).sarif(result));
      break;
    case 'github':
      write((await import('./ci-formats')).githubAnnotations(result));
  }
  return chooseExitCode(result);
}
