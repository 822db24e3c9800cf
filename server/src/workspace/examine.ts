import { clientCatalogueFor } from '../compat/catalogue';
import { detectTools } from '../compat/detect';
import { judge } from '../compat/judge';
import type { InstalledProgram } from '../compat/programs';
import type { Files } from '../disk/read';
import { errorMessage, isSafe } from '../model/change';
import type { ControlDir, Inspection } from '../model/control-dir';
import { createFinding, type Finding } from '../model/finding';
import { asClause, distinctTexts, joinTexts } from '../model/message';
import type { Probe } from '../model/probe';
import { NO_CLIENT_LIMITS } from '../model/rules';
import type { Context, System } from '../systems/system';
import type { EffectiveConfig } from './config/effective-config';
import { findUnmet } from './config/requirements';

const MAX_COMPARED = 8;

/** Several findings can have the very same safe fix, whose title must then say all that it does. */
function nameSharedFixes(findings: Finding[]): void {
  if (findings.length < 2) return;
  const fixes = findings.flatMap(({ fixes: own = [] }) => own.filter(isSafe)).slice(0, MAX_COMPARED);
  const titles = fixes.map(({ edit }) => {
    const same = fixes.filter(
      (other) => other.edit.file === edit.file && edit.content && other.edit.content?.equals(edit.content),
    );
    const distinct = distinctTexts(same.map(({ title }) => title));
    return joinTexts(
      distinct.map((title, index) => (index ? asClause(title) : title)),
      '; ',
    );
  });
  fixes.forEach((fix, index) => (fix.title = titles[index] || fix.title));
}

/** Asking for a file has it watched, so that the client is probed again once the cause is gone. */
function watchCauses({ findings, dependsOn = [] }: Probe & { probed: true }, files: Files): void {
  for (const path of [...findings.map(({ file }) => file), ...dependsOn]) files.kind(path);
}

function failed(root: string, error: unknown): Inspection {
  const reason = `could not be read: ${errorMessage(error)}`;
  const message = `Repository Format failed here, through no fault of the repository: ${errorMessage(error)}`;
  const finding: Finding = createFinding('internal-error', { file: root }, message, {
    limit: { access: 'unknown', reason },
  });
  return {
    root,
    format: 'unknown',
    layout: 'Unknown',
    components: [],
    findings: [finding],
    ...NO_CLIENT_LIMITS,
  };
}

/** Bytes to verdicts for one control directory. A fault in a system's code spoils only that directory. */
export function examine(
  system: System,
  root: string,
  context: Context,
  { requirements, targets }: EffectiveConfig,
  {
    projectFiles,
    programs,
    probe,
  }: { projectFiles: string[]; programs: readonly InstalledProgram[]; probe?: Probe },
): ControlDir | undefined {
  const clients = [context.clients[0], ...targets];
  try {
    const inspection = system.inspect(root, context);
    if (!inspection) return undefined;
    for (const requirement of requirements)
      inspection.findings.push(...findUnmet(requirement, inspection.components, context.clients[0]));
    nameSharedFixes(inspection.findings);
    if (probe?.probed) watchCauses(probe, context.files);
    const detection = detectTools(system, root, context.files, projectFiles);
    return judge(system.id, inspection, clients, clientCatalogueFor(system), { detection, programs, probe });
  } catch (error) {
    return judge(system.id, failed(root, error), clients);
  }
}
