import { withoutDeclared, type Declarations } from '../../model/declarations';
import type { FormatEntry } from '../../model/reference';
import { CATALOGUE } from './catalogue/features';
import type { RequirementInfo } from './catalogue/requirement';
import { isSwitchable, manualSteps } from './judge/switching';

function describeProvider({ extension, needsZstd, slowPath }: RequirementInfo): string | undefined {
  if (extension) return `the ${extension} extension`;
  if (slowPath) return `a Rust build of hg, or any build with ${slowPath}=allow`;
  return needsZstd ? 'a build of hg that has zstd' : undefined;
}

function describeReleases({ since, goneIn, unsure }: RequirementInfo): string | undefined {
  if (goneIn) return since ? `Read from hg ${since}, and gone in ${goneIn}.` : `Gone by hg ${goneIn}.`;
  if (since) return `Needs hg ${since} or newer.`;
  return unsure && `hg ${unsure[1]} reads it; its first release is not known.`;
}

function changing(info: RequirementInfo): string {
  if (isSwitchable(info, false))
    return 'hg debugupgraderepo switches it both ways: use the checkbox, or enable and disable.';
  const removal = `To remove it: ${manualSteps(info, false)}`;
  return isSwitchable(info, true) ? `hg debugupgraderepo can add it. ${removal}` : removal;
}

/** What is known of a name, a paragraph to a fact. Unless `whole`, without its releases and how to change it. */
export function describeRequirement(name: string, { features }: Declarations, whole = true): string[] {
  const info = CATALOGUE.get(name);
  const declared = features.find((feature) => feature.name === name);
  if (!info && !declared)
    return ['Not a requirement of any known hg. A newer one, or an extension, may have written it.'];
  const provider = info ? describeProvider(info) : declared?.providedBy;
  return [
    info ? info.meaning : (declared?.description ?? 'A declared requirement.'),
    whole && info && describeReleases(info),
    provider && `Provided by ${provider}.`,
    info?.status === 'experimental' && 'Experimental.',
    info?.replacement && `Its successor is ${info.replacement}.`,
    whole && info && changing(info),
  ].flatMap((paragraph) => paragraph || []);
}

export function formats({ features }: Declarations): FormatEntry[] {
  const common = { system: 'mercurial', kind: 'requirement' };
  return [
    ...withoutDeclared([...CATALOGUE.values()], features).map((info): FormatEntry => {
      const { name, since, status, replacement, meaning, goneIn } = info;
      const description = [meaning, (goneIn ?? !since) && describeReleases(info), changing(info)]
        .filter(Boolean)
        .join(' ');
      return {
        ...common,
        name,
        marker: name,
        since,
        status,
        replacement,
        providedBy: describeProvider(info),
        description,
      };
    }),
    ...features.map(({ name, providedBy, description }): FormatEntry => ({
      ...common,
      name,
      marker: name,
      status: 'stable',
      providedBy,
      description,
    })),
  ];
}
