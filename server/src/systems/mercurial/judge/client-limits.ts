import { join } from 'node:path';
import type { Fix } from '../../../model/change';
import { baseRelease, clientLabel, selfReport, type Client } from '../../../model/client';
import type { Code } from '../../../model/codes';
import { createFinding, lockout, type LimitingFinding } from '../../../model/finding';
import { quote } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { MAX_FINDINGS } from '../../shared/findings';
import type { Context } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { SHARE_SAFE, UPGRADE_MARKER } from '../catalogue/requirement';
import { appendSettings, isTrusted, type Settings } from '../read/config';
import { findOwner, neededBy, type HgRepository, type Listing } from '../read/repository';
import { replaceLine } from '../read/requires-edit';
import { findIntendedName } from '../read/requires-file';
import { requiredOwnExtension, supportGap, type SupportGap } from './support';
import { manualSteps, obstacleTo } from './switching';

interface Wording {
  code: Code;
  /** Follows the client's name. */
  reason: string;
  advice: string;
}

function wording(name: string, { cause, certain }: SupportGap, { declarations }: Context): Wording {
  const info = CATALOGUE.get(name);
  const shown = info ? name : quote(name);
  const missing = (reason: string, advice: string): Wording => ({ code: 'missing-feature', reason, advice });
  switch (cause) {
    case 'too-old':
      return missing(
        `does not provide ${shown}, which needs ${info?.since ? `hg ${info.since}` : 'a newer hg'}`,
        'Install a newer hg, or clone from a server that has one.',
      );
    case 'removed':
      return {
        code: 'removed-requirement',
        reason: `no longer provides ${shown}, gone by hg ${info?.goneIn}`,
        advice: info ? manualSteps(info, false) : '',
      };
    case 'release-unknown':
      return missing(
        `may not provide ${shown}: no source says which releases do`,
        'Try it with that release.',
      );
    case 'extension-off':
      return missing(
        `needs the ${info?.extension} extension enabled for ${shown}`,
        `Add "${info?.extension} =" under [extensions] in .hg/hgrc.`,
      );
    case 'extension-absent':
      return missing(
        `${certain ? 'lacks' : 'may lack'} the ${info?.extension} extension, which ${shown} needs`,
        'Install an hg that comes with it.',
      );
    case 'zstd':
      return missing(
        `is built without zstd, which ${shown} needs`,
        'Install a build that has zstd, or use one to change the compression.',
      );
    case 'rust':
      return missing(
        `needs a Rust build for ${shown}`,
        `Install one, set ${info?.slowPath}=allow, or remove the requirement through hg.`,
      );
    case 'repository-extension':
      return missing(
        `may get ${shown} from an extension that the repository enables`,
        'That extension is never run to find out.',
      );
    case 'misspelt':
      return {
        code: 'misspelled-requirement',
        reason: `does not know ${shown}`,
        advice: `Did you mean ${findIntendedName(name)}?`,
      };
    case 'unheard-of': {
      const provider = declarations.features.find((feature) => feature.name === name)?.providedBy;
      const advice = provider
        ? `It is provided by ${provider}.`
        : 'A newer hg or an extension wrote it: install that. Do not delete the line, or hg may misread the data.';
      return missing(`${certain ? 'does' : 'may'} not provide ${shown}`, advice);
    }
  }
}

function fixesFor(
  repository: HgRepository,
  name: string,
  { requires, line }: Listing,
  { cause }: SupportGap,
  client: Client,
  context: Context,
): Fix[] {
  const info = CATALOGUE.get(name);
  const fixes: Fix[] = [];
  const meant = cause === 'misspelt' && findIntendedName(name);
  if (meant)
    fixes.push({ title: `Change to ${meant}`, safety: 'guess', edit: replaceLine(requires, line, [meant]) });
  if (!info) return fixes;

  const configure = (title: string, key: string, value: string): void => {
    const edit = selfReport(client).mercurial && appendSettings(repository, context.files, [[key, value]]);
    if (edit && isTrusted(edit.file, client, context.files.assuming(new Map([[edit.file, edit.content]]))))
      fixes.push({ title, safety: 'guess', edit });
  };
  if (cause === 'extension-off')
    configure(
      `Enable the ${info.extension} extension in this repository`,
      `extensions.${info.extension}`,
      '',
    );
  if (cause === 'rust' && info.slowPath)
    configure('Allow the slow implementation in this repository', info.slowPath, 'allow');
  if (!obstacleTo(repository, info, false, context.clients[0])) {
    fixes.push({ title: `Remove ${name} through hg…`, request: { kind: 'disable', name } });
  }
  return fixes;
}

function findShareMismatch(
  { mismatch, own, source, requirements }: HgRepository,
  client: Client,
): LimitingFinding | undefined {
  // Older releases never look at the source's requirements.
  if (
    !mismatch ||
    !own ||
    !source ||
    !atLeast(baseRelease(client).version, CATALOGUE.get(SHARE_SAFE)?.since ?? '')
  )
    return undefined;
  const sourceIsSafe = mismatch === 'source-safe';
  const direction = sourceIsSafe ? 'upgrade' : 'downgrade';
  const choice = selfReport(client).mercurial?.settings[`share.safe-mismatch.${mismatch}`];
  if (choice && ['allow', `${direction}-allow`, `${direction}-abort`].includes(choice)) return undefined;

  const state = sourceIsSafe
    ? 'its source is share-safe and it is not'
    : 'it is share-safe and its source is not';
  // hg would copy the source's damage into the share.
  const sourceIsWhole = sourceIsSafe || requirements.has('store');
  const advice = sourceIsWhole ? 'Match the share to its source.' : `Fix ${source.file} first.`;
  return createFinding(
    'share-safe-mismatch',
    { file: own.file, span: requirements.get(SHARE_SAFE)?.line.span },
    `hg refuses this share, because ${state}. ${advice}`,
    {
      limit: lockout(`refuses the share: ${state}`),
      fixes: sourceIsWhole
        ? [
            {
              title: 'Match the share to its source…',
              request: { kind: 'repair', name: 'match-share-source' },
            },
          ]
        : undefined,
    },
  );
}

function findRequiredExtension(
  { hg }: HgRepository,
  settings: Settings,
  client: Client,
): LimitingFinding | undefined {
  const name = requiredOwnExtension(client, settings);
  if (!name) return undefined;
  const reason = `stops unless it can load the extension ${quote(name)}, which the repository's configuration requires`;
  return createFinding(
    'unverified-feature',
    { file: join(hg, 'requires') },
    `${clientLabel(client)} ${reason}. That extension is never run to find out.`,
    { limit: { access: 'unknown', reason } },
  );
}

export function findClientLimits(
  repository: HgRepository,
  settings: Settings,
  client: Client,
  context: Context,
): LimitingFinding[] {
  const { requirements } = repository;
  const findings = [
    findShareMismatch(repository, client),
    findRequiredExtension(repository, settings, client),
  ].filter((finding) => finding !== undefined);
  // hg checks for a fast implementation only while it sets up versioned revlogs.
  const hasRevlogVersion = requirements.has('revlogv1') || requirements.has('exp-revlogv2.2');

  for (const [name, listing] of neededBy(repository)) {
    const gap = name === UPGRADE_MARKER ? undefined : supportGap(name, client, settings);
    if (!gap || (gap.cause === 'rust' && !hasRevlogVersion)) continue;
    if (findings.length >= MAX_FINDINGS && (!gap.certain || findings.at(-1)?.limit.access === 'none'))
      continue;
    const { code, reason, advice } = wording(name, gap, context);
    // What the share's own settings decide is the share's to report.
    const isSetting = gap.cause === 'rust' || gap.cause === 'extension-off';
    findings.push(
      createFinding(
        gap.certain ? code : 'unverified-feature',
        { file: listing.requires.file, span: listing.line.span },
        `${clientLabel(client)} ${reason}. ${advice}`,
        {
          severity: gap.certain ? 'error' : 'information',
          owner: isSetting ? undefined : findOwner(repository, listing.requires.within),
          limit: {
            access: gap.certain ? 'none' : 'unknown',
            reason,
            feature: name,
            lacks: gap.cause === 'too-old' ? name : undefined,
          },
          fixes: fixesFor(repository, name, listing, gap, client, context),
        },
      ),
    );
  }
  return findings;
}
