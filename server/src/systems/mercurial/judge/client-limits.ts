import { baseRelease, isLocal, selfReport, type Client } from '../../../model/client';
import type { Code } from '../../../model/codes';
import { lockout, unverified, type ClientLimit } from '../../../model/limit';
import { explained, minorDetail, msg, ownName, type Text } from '../../../model/message';
import type { Rules } from '../../../model/rules';
import { quote } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { MAX_FINDINGS } from '../../shared/findings';
import { CATALOGUE } from '../catalogue/features';
import { READS_EITHER_DIRSTATE, SHARE_SAFE, UPGRADE_MARKER } from '../catalogue/requirement';
import type { Settings } from '../read/config';
import { findIntendedName } from '../read/requires-file';
import { toSettings, type HgFacts } from './facts';
import { requiredOwnExtension, supportGap, type SupportGap } from './support';
import { manualSteps } from './switching';

/** `limit-details.ts` turns the cause into a place and fixes. A limit that has none is reported on the repository. */
export interface HgLimit extends ClientLimit {
  cause?: SupportGap['cause'] | 'old-dirstate' | 'share-mismatch' | 'required-extension';
}

export const RULES: Rules<HgFacts, HgLimit> = {
  findLimits(facts, client) {
    const settings = toSettings(isLocal(client) ? facts.trustedSettings : facts.settings);
    return [
      ...findOldDirstate(facts, client),
      ...findShareMismatch(facts, client),
      ...findRequiredExtension(settings, client),
      ...findUnsupported(facts, settings, client),
    ];
  },
  wouldLockOut: ({ settings }, name, client) =>
    supportGap(name, client, toSettings(settings))?.certain ?? false,
};

interface Wording {
  code: Code;
  /** Follows the client's name. */
  reason: Text;
  advice?: string;
}

function wording(name: string, { cause, certain }: SupportGap): Wording {
  const info = CATALOGUE.get(name);
  const shown = info ? name : ownName(name);
  const missing = (reason: Text, advice?: string): Wording => ({ code: 'missing-feature', reason, advice });
  switch (cause) {
    case 'too-old':
      return missing(
        msg`does not provide ${shown}${minorDetail(`, which needs ${info?.since ? `hg ${info.since}` : 'a newer hg'}`)}`,
        'Install a newer hg, or clone from a server that has one.',
      );
    case 'removed':
      return {
        code: 'removed-requirement',
        reason: msg`no longer provides ${shown}, gone by hg ${info?.goneIn}`,
        advice: info ? manualSteps(info, false) : '',
      };
    case 'release-unknown':
      return missing(
        msg`may not provide ${shown}: no source says which releases do`,
        'Try it with that release.',
      );
    case 'extension-off':
      return missing(
        msg`needs the ${info?.extension} extension enabled for ${shown}`,
        `Add "${info?.extension} =" under [extensions] in .hg/hgrc.`,
      );
    case 'extension-absent':
      return missing(
        msg`${certain ? 'lacks' : 'may lack'} the ${info?.extension} extension${minorDetail(`, which ${name} needs`)}`,
        'Install an hg that comes with it.',
      );
    case 'zstd':
      return missing(
        msg`is built without zstd${minorDetail(`, which ${name} needs`)}`,
        'Install a build that has zstd, or use one to change the compression.',
      );
    case 'rust':
      return missing(
        msg`needs a Rust build for ${shown}`,
        `Install one, set ${info?.slowPath}=allow, or remove the requirement through hg.`,
      );
    case 'repository-extension':
      return missing(
        msg`may get ${shown} from an extension that the repository enables`,
        'That extension is never run to find out.',
      );
    case 'misspelt':
      return {
        code: 'misspelled-requirement',
        reason: msg`does not know ${shown}`,
        advice: `Did you mean ${findIntendedName(name)}?`,
      };
    case 'unheard-of':
      return missing(msg`${certain ? 'does' : 'may'} not provide ${shown}`);
  }
}

function findOldDirstate({ hasOldDirstate }: HgFacts, client: Client): HgLimit[] {
  if (!hasOldDirstate || atLeast(baseRelease(client).version, READS_EITHER_DIRSTATE)) return [];
  const limit = lockout('fails on a dirstate in version 1 while dirstate-v2 is listed');
  const message = explained(
    'The dirstate file is not in version 2, so hg fails on it',
    'Remove the line, then enable dirstate-v2 through hg if you want it.',
  );
  return [{ ...limit, code: 'contradicted-requirement', message, cause: 'old-dirstate' }];
}

export const describeMismatch = (mismatch: HgFacts['mismatch']): string =>
  mismatch === 'source-safe'
    ? 'its source is share-safe and it is not'
    : 'it is share-safe and its source is not';

function findShareMismatch({ mismatch }: HgFacts, client: Client): HgLimit[] {
  // Older releases never look at the source's requirements.
  if (!mismatch || !atLeast(baseRelease(client).version, CATALOGUE.get(SHARE_SAFE)?.since ?? '')) return [];
  const direction = mismatch === 'source-safe' ? 'upgrade' : 'downgrade';
  const choice = selfReport(client).mercurial?.settings[`share.safe-mismatch.${mismatch}`];
  if (choice && ['allow', `${direction}-allow`, `${direction}-abort`].includes(choice)) return [];
  const limit = lockout(`refuses the share: ${describeMismatch(mismatch)}`);
  return [{ ...limit, code: 'share-safe-mismatch', cause: 'share-mismatch' }];
}

function findRequiredExtension(settings: Settings, client: Client): HgLimit[] {
  const name = requiredOwnExtension(client, settings);
  if (!name) return [];
  const reason = msg`stops unless it can load the extension ${quote(name)}${minorDetail(", which the repository's configuration requires")}`;
  return [
    {
      ...unverified(reason),
      advice: 'That extension is never run to find out.',
      cause: 'required-extension',
    },
  ];
}

function findUnsupported(
  { requirements, hasRevlogVersion }: HgFacts,
  settings: Settings,
  client: Client,
): HgLimit[] {
  const limits: HgLimit[] = [];
  for (const name of requirements) {
    const gap = name === UPGRADE_MARKER ? undefined : supportGap(name, client, settings);
    if (!gap || (gap.cause === 'rust' && !hasRevlogVersion)) continue;
    if (limits.length >= MAX_FINDINGS && (!gap.certain || limits.at(-1)?.access === 'none')) continue;
    const { cause, certain } = gap;
    const { code, reason, advice } = wording(name, gap);
    const limit = certain ? { ...lockout(reason), code } : unverified(reason);
    limits.push({ ...limit, advice, feature: name, lacks: cause === 'too-old' ? name : undefined, cause });
  }
  return limits;
}
