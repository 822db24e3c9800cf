import { safeFixes } from '../changes/plan';
import { isWithin } from '../disk/paths';
import { isListed } from '../model/control-dir';
import { isProblem, type Access, type Finding } from '../model/finding';
import { asPath, type Render } from '../model/message';
import { printable } from '../model/text';
import { isRequired } from '../model/verdict';
import type { DirSummary, Health } from '../protocol';
import type { Repository } from '../workspace/workspace';
import { labelLine, listClients } from './client-list';
import { isDeprecated, usableMinimum, verdictLine } from './verdict-line';

const MAX_TOOLTIP_CLIENTS = 8;
const WORST_FIRST: Health[] = ['error', 'warning', 'unknown', 'ok'];

export const ACCESS_HEALTH: Record<Access, Health> = {
  'read-write': 'ok',
  'read-only': 'warning',
  none: 'error',
  unknown: 'unknown',
};

export function worst(healths: (Health | undefined)[]): Health {
  return WORST_FIRST.find((health) => healths.includes(health)) ?? 'ok';
}

export function rateFindings(findings: Finding[]): Health {
  return worst(
    findings.map(({ severity }) => (severity === 'error' || severity === 'warning' ? severity : 'ok')),
  );
}

/** `own` leaves out the findings that another directory in the list reports. */
export function summarizeRepository(
  { id, root, folder, system, dir }: Repository,
  own: Finding[],
  show: Render,
): DirSummary {
  const { components, findings, format, layout } = dir;
  const verdicts = dir.verdicts.filter(isRequired);
  const minimum = usableMinimum(dir);
  const encloses = root !== folder.path && isWithin(folder.path, root);
  const lines = listClients(dir).filter((line) => isRequired(line) || line.group === 'blocked');
  const limit = minimum ? [`Needs ${minimum.client} ${minimum.version} for ${minimum.reason}.`] : [];
  return {
    id,
    root,
    folder: folder.path,
    description: printable(`${verdictLine(dir)}${encloses ? ' · encloses the workspace' : ''}`),
    tooltip: [
      show(asPath(root)),
      `${system.describeFormat(format)} · ${layout}`,
      ...limit,
      ...lines.slice(0, MAX_TOOLTIP_CLIENTS).map((line) => `${labelLine(line)}: ${line.answer}`),
    ].map(printable),
    encloses,
    deprecated: isDeprecated(dir),
    health: worst([rateFindings(findings), ...verdicts.map(({ access }) => ACCESS_HEALTH[access])]),
    errors: own.filter(({ severity }) => severity === 'error').length,
    warnings: own.filter(({ severity }) => severity === 'warning').length,
    convertible: system.namedFormats !== undefined,
    extensible: components.some(
      ({ necessities, features }) =>
        necessities ?? features.some((feature) => !isListed(feature) && !feature.on && feature.toggle),
    ),
    hasSafeFixes: safeFixes(dir).length > 0,
    fixable: safeFixes(dir).length > 0 || findings.some((each) => isProblem(each) && each.fixes?.length),
  };
}
