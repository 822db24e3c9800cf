import { clientLabel } from '../model/client';
import { ControlDir, isListed } from '../model/control-dir';
import { isProblem, type Finding } from '../model/finding';
import { codeInWords, lowerFirst, plural } from '../model/text';
import type { Verdict } from '../model/verdict';
import { getSystem } from '../systems';

/** The oldest release that opens the directory, unless something else keeps every release out. */
export function usableMinimum({ minimum, knownClients }: ControlDir): ControlDir['minimum'] {
  const own = knownClients.find(({ product }) => product.name === minimum?.client);
  return own && own.blockedReleases.length < own.product.releases.length ? minimum : undefined;
}

export function isDeprecated({ findings }: ControlDir): boolean {
  return findings.some(({ code }) => code === 'deprecated-format');
}

/** In the fewest words: the feature that is missing, or else the kind of fault. */
function nameCause({ components }: ControlDir, problem: Finding, problems: Finding[]): string {
  const { file, span } = problem;
  // Where a typo makes a feature seem missing, the typo is the cause.
  const typo = problems.find(
    (other) => other.code !== problem.code && other.file === file && other.span?.line === span?.line,
  );
  const { code } = (problem.code === 'missing-feature' && typo) || problem;
  const feature = components
    .flatMap(({ features }) => features.filter(isListed))
    .find((each) => each.file === file && each.span?.line === span?.line);
  return feature && code === 'missing-feature' ? feature.name : lowerFirst(codeInWords(code));
}

const labelOf = ({ client }: Verdict): string => clientLabel(client);

/** What is wrong, in a few words. Nothing for a healthy directory. */
export function summarizeProblem(dir: ControlDir): string | undefined {
  const {
    verdicts: [installed, ...targets],
    findings,
  } = dir;
  const problems = findings.filter(isProblem);
  const own = problems.filter(({ client }) => !client);
  const cause = own[0] ? `: ${nameCause(dir, own[0], own)}` : '';
  if (installed?.access === 'none') return `Cannot open${cause}`;
  if (installed?.access === 'read-only') return `Read-only${cause}`;
  const [first] = problems;
  // Targets go by their verdicts: the finding may be left to the directory that owns the file.
  const lockedOut = new Set([
    ...targets.filter(({ access }) => access === 'none').map(labelOf),
    ...problems.flatMap(({ client, code }) =>
      client && code === 'tool-locked-out' ? clientLabel(client) : [],
    ),
  ]);
  const limited = targets.find(({ access, caveats }) => access === 'read-only' || caveats);
  const fault = first && !first.client && first.code !== 'deprecated-format' ? first : undefined;
  if (lockedOut.size && fault?.severity !== 'error') return `Locks out ${[...lockedOut].join(', ')}`;
  if (fault) return codeInWords(fault.code);
  if (limited) return `Limits ${labelOf(limited)}`;
  const unsure = dir.verdicts.find(({ access }) => access === 'unknown');
  if (unsure) return `Not known for ${labelOf(unsure)}`;
  return isDeprecated(dir) ? 'Deprecated' : undefined;
}

/** The verdict first, as a narrow view shows only the start: "Cannot open: nested-trees · Bazaar 2a". */
export function verdictLine(dir: ControlDir): string {
  const system = getSystem(dir);
  const trouble = summarizeProblem(dir);
  const closed = dir.knownClients.filter(({ access }) => access === 'none').length;
  if (trouble) return `${trouble} · ${system.describeFormat(dir.format)}`;
  if (closed) return `${system.title} · shuts out ${plural(closed, 'client')}`;
  const worthSaying = dir.knownClients.some(
    ({ product, lockedOut }) => lockedOut && product.name === dir.minimum?.client,
  );
  const minimum = worthSaying && usableMinimum(dir);
  return system.describeFormat(dir.format) + (minimum ? ` · needs ${minimum.client} ${minimum.version}` : '');
}

/** "Bazaar 2a · Repository branch · needs bzr 2.5". */
export function headline(dir: ControlDir): string {
  const needs = dir.minimum ? [`needs ${dir.minimum.client} ${dir.minimum.version}`] : [];
  return [getSystem(dir).describeFormat(dir.format), dir.layout, ...needs].join(' · ');
}

export function lockedOutPhrases(known: readonly Verdict<'known'>[]): string[] {
  return known.flatMap(({ product, blockedReleases, lockedOut, lockedOutTools }) => {
    if (!lockedOut) return [];
    const isEveryRelease = blockedReleases.length === product.releases.length && product.newest.version;
    const who = isEveryRelease ? `every ${lockedOut} release` : lockedOut;
    return lockedOutTools.length ? `${who}: ${lockedOutTools.join(', ')}` : who;
  });
}
