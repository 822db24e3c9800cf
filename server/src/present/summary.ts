import { safeFixes } from '../changes/plan';
import { isWithin } from '../disk/paths';
import { isListed } from '../model/control-dir';
import type { Access, Finding } from '../model/finding';
import { printable } from '../model/text';
import type { Verdict } from '../model/verdict';
import { verdictLabel } from '../model/verdict';
import type { DirSummary, Health } from '../protocol';
import type { Repository } from '../workspace/workspace';
import { isDeprecated, lockedOutPhrases, summarizeProblem, usableMinimum, verdictLine } from './verdict-line';

const WORST_FIRST: Health[] = ['error', 'warning', 'unknown', 'ok'];

export const ACCESS: Record<Access, { health: Health; words: string }> = {
  'read-write': { health: 'ok', words: 'reads and writes' },
  'read-only': { health: 'warning', words: 'can only read' },
  none: { health: 'error', words: 'cannot open' },
  unknown: { health: 'unknown', words: 'not known' },
};

export function worst(healths: (Health | undefined)[]): Health {
  return WORST_FIRST.find((health) => healths.includes(health)) ?? 'ok';
}

export function rateFindings(findings: Finding[]): Health {
  return worst(
    findings.map(({ severity }) => (severity === 'error' || severity === 'warning' ? severity : 'ok')),
  );
}

function clientLine(verdict: Verdict): string {
  return `${verdictLabel(verdict)}: ${[ACCESS[verdict.access].words, ...verdict.reasons].join('; ')}`;
}

/** `own` leaves out the findings that another directory in the list reports. */
export function summarizeRepository(
  { id, root, folder, system, dir }: Repository,
  own: Finding[],
): DirSummary {
  const { verdicts, components, findings, knownClients, format, layout } = dir;
  const minimum = usableMinimum(dir);
  const encloses = root !== folder.path && isWithin(folder.path, root);
  const lockedOut = lockedOutPhrases(knownClients).join('; ');
  const limit = minimum ? [`Needs ${minimum.client} ${minimum.version} for ${minimum.reason}.`] : [];
  return {
    id,
    root,
    folder: folder.path,
    description: printable(
      encloses && !summarizeProblem(dir)
        ? `Encloses the workspace · ${verdictLine(dir)}`
        : `${verdictLine(dir)}${encloses ? ' · encloses the workspace' : ''}`,
    ),
    tooltip: [
      root,
      `${system.describeFormat(format)} · ${layout}`,
      ...limit,
      ...verdicts.map(clientLine),
      ...(lockedOut ? [`Shuts out ${lockedOut}.`] : []),
    ].map(printable),
    encloses,
    deprecated: isDeprecated(dir),
    health: worst([rateFindings(findings), ...verdicts.map(({ access }) => ACCESS[access].health)]),
    errors: own.filter(({ severity }) => severity === 'error').length,
    warnings: own.filter(({ severity }) => severity === 'warning').length,
    convertible: system.namedFormats !== undefined,
    extensible: components.some(
      ({ necessities, features }) =>
        necessities ?? features.some((feature) => !isListed(feature) && !feature.on && feature.toggle),
    ),
    hasSafeFixes: safeFixes(dir).length > 0,
  };
}
