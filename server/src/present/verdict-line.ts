import { clientLabel } from '../model/client';
import { ControlDir, isListed } from '../model/control-dir';
import { isProblem, otherClient, type Finding } from '../model/finding';
import { codeInLowerCase, codeInWords, plural } from '../model/text';
import { isRequired, localVerdict, withRole, type Role, type Verdict } from '../model/verdict';
import { getSystem } from '../systems';

/** The oldest release that opens the directory, unless something else keeps every release out. */
export function usableMinimum(dir: ControlDir): ControlDir['minimum'] {
  const { minimum } = dir;
  const own = withRole(dir, 'known').find(({ product }) => product.name === minimum?.client);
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
  return feature && code === 'missing-feature' ? feature.name : codeInLowerCase(code);
}

const labelOf = ({ client }: Verdict): string => clientLabel(client);

/** What is wrong, in a few words. Nothing for a healthy directory. */
export function summarizeProblem(dir: ControlDir): string | undefined {
  const installed = localVerdict(dir);
  const targets = withRole(dir, 'target');
  const problems = dir.findings.filter(isProblem);
  const own = problems.filter((problem) => !otherClient(problem));
  const cause = own[0] ? `: ${nameCause(dir, own[0], own)}` : '';
  if (installed?.access === 'none') return `Cannot open${cause}`;
  if (installed?.access === 'read-only') return `Read-only${cause}`;
  const [first] = problems;
  // Targets go by their verdicts: the finding may be left to the directory that owns the file.
  const lockedOut = new Set([
    ...targets.filter(({ access }) => access === 'none').map(labelOf),
    ...problems
      .filter(({ code }) => code === 'tool-locked-out')
      .flatMap((problem) => otherClient(problem) ?? [])
      .map(clientLabel),
  ]);
  const limited = targets.find(({ access, caveats }) => access === 'read-only' || caveats);
  const fault = first && !otherClient(first) && first.code !== 'deprecated-format' ? first : undefined;
  if (lockedOut.size && fault?.severity !== 'error') return `${[...lockedOut].join(', ')} cannot open`;
  if (fault) return codeInWords(fault.code);
  if (limited) return `Limits ${labelOf(limited)}`;
  const unsure = dir.verdicts.filter(isRequired).find(({ access }) => access === 'unknown');
  if (unsure) return `Not known for ${labelOf(unsure)}`;
  return isDeprecated(dir) ? 'Deprecated' : undefined;
}

/** The answer first, as a narrow view shows only the start: "Cannot open: nested-trees · Bazaar 2a". */
export function verdictLine(dir: ControlDir): string {
  const format = getSystem(dir).describeFormat(dir.format);
  const problem = summarizeProblem(dir);
  if (problem) return `${problem} · ${format}`;
  const countBlocked = (role: Role): number =>
    withRole(dir, role).filter(({ access }) => access === 'none').length;
  const tools = countBlocked('program');
  const known = countBlocked('known');
  if (tools || known)
    return `${tools ? plural(tools, 'installed tool') : plural(known, 'client')} cannot open · ${format}`;
  const worthSaying = withRole(dir, 'known').some(
    ({ product, lockedOut }) => lockedOut && product.name === dir.minimum?.client,
  );
  const minimum = worthSaying && usableMinimum(dir);
  return `Opens · ${format}${minimum ? ` · needs ${minimum.client} ${minimum.version}` : ''}`;
}

/** "Bazaar 2a · Repository branch · needs bzr 2.5". */
export function headline(dir: ControlDir): string {
  const minimum = usableMinimum(dir);
  const needs = minimum ? [`needs ${minimum.client} ${minimum.version}`] : [];
  return [getSystem(dir).describeFormat(dir.format), dir.layout, ...needs].join(' · ');
}
