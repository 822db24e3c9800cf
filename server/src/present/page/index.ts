import { isAboutInstalledTool, type Finding } from '../../model/finding';
import { asPath } from '../../model/message';
import { printable } from '../../model/text';
import type { Answer, Compatibility } from '../../protocol';
import { SYSTEMS } from '../../systems';
import type { Repository, Workspace } from '../../workspace/workspace';
import { distinctFixes, fixLabel } from '../fix-ids';
import { nameFinding } from '../rows';
import { headline } from '../verdict-line';
import type { Shorten } from './cells';
import { buildClientsTable } from './clients-table';
import { buildDirectoriesTable } from './directories-table';

const MAX_PROBLEMS = 50;

/** The page of one directory, or else of all. Where there is only one, that is its own page. */
export function buildPage(
  workspace: Workspace,
  wanted: Repository | undefined,
  shorten: Shorten,
): Compatibility {
  const all = workspace.repositories();
  const repository = wanted ?? (all.length === 1 ? all[0] : undefined);
  if (!repository) {
    const tables = SYSTEMS.flatMap((system) => {
      const own = all.filter((each) => each.system === system);
      return own.length ? buildDirectoriesTable(system.title, own, shorten) : [];
    });
    return { title: 'Which clients can open each directory', hasOthers: false, problems: [], tables };
  }
  const { id, root, dir } = repository;
  const problems = dir.findings.filter(
    (finding) => finding.severity !== 'hint' && !isAboutInstalledTool(finding),
  );
  return {
    id,
    title: shorten(asPath(root)),
    subtitle: printable(headline(dir)),
    hasOthers: all.length > 1,
    problems: problems.slice(0, MAX_PROBLEMS).map((finding) => describeProblem(id, finding, shorten)),
    tables: [buildClientsTable(workspace, repository, shorten)],
  };
}

function describeProblem(id: string, finding: Finding, shorten: Shorten): Answer {
  const { severity, message, fixes = [] } = finding;
  return {
    summary: printable(nameFinding(finding)),
    severity,
    details: [shorten(message)],
    actions: distinctFixes(fixes).map(([fixId, fix]) => ({
      title: shorten(fixLabel(fix)),
      params: { id, fixId },
    })),
  };
}
