import { join } from 'node:path';
import type { Fix } from '../../../model/change';
import { selfReport, type Client } from '../../../model/client';
import type { LimitDetails } from '../../../model/client-findings';
import { asPath, explained, imperative, msg, type Text } from '../../../model/message';
import type { Context } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { SHARE_SAFE } from '../catalogue/requirement';
import { appendSettings, isTrusted } from '../read/config';
import { findOwner, neededBy, type HgRepository, type Listing } from '../read/repository';
import { replaceLine } from '../read/requires-edit';
import { findIntendedName } from '../read/requires-file';
import { describeMismatch, type HgLimit } from './client-limits';
import { obstacleTo } from './switching';

const locateListing = ({ requires, line }: Listing): LimitDetails['place'] => ({
  file: requires.file,
  span: line.span,
});

/** Where a client's limit shows in this repository, and the ways out of it. */
export function detailLimit(
  repository: HgRepository,
  context: Context,
  { cause, feature: name = '' }: HgLimit,
  client: Client,
): LimitDetails {
  if (cause === 'old-dirstate') return detailOldDirstate(repository);
  if (cause === 'share-mismatch') return detailShareMismatch(repository);
  if (cause === 'required-extension') return { place: { file: join(repository.hg, 'requires') } };
  const listing = neededBy(repository).get(name);
  if (!listing) return {};
  // What the share's own settings decide is the share's to report.
  const isSetting = cause === 'rust' || cause === 'extension-off';
  return {
    place: locateListing(listing),
    advice: cause === 'unheard-of' ? [adviseOnUnknownName(name, context)] : [],
    reportedByRoot: isSetting ? undefined : findOwner(repository, listing.requires.within),
    fixes: fixesFor(repository, name, listing, cause, client, context),
  };
}

function adviseOnUnknownName(name: string, { declarations }: Context): string {
  const provider = declarations.features.find((feature) => feature.name === name)?.providedBy;
  return provider
    ? `It is provided by ${provider}.`
    : 'A newer hg or an extension wrote it: install that. Do not delete the line, or hg may misread the data.';
}

function detailOldDirstate({ requirements }: HgRepository): LimitDetails {
  const listing = requirements.get('dirstate-v2');
  if (!listing) return {};
  const risk = 'If the dirstate file is a damaged version 2 file, hg will misread it.';
  const edit = replaceLine(listing.requires, listing.line, []);
  return {
    place: locateListing(listing),
    fixes: [{ title: imperative('Remove', 'dirstate-v2'), safety: 'risky', risk, edit }],
  };
}

function detailShareMismatch({ mismatch, own, source, requirements }: HgRepository): LimitDetails {
  // hg would copy the source's damage into the share.
  const sourceIsWhole = mismatch === 'source-safe' || requirements.has('store');
  const advice = sourceIsWhole
    ? 'Match the share to its source.'
    : msg`Fix ${source && asPath(source.file)} first.`;
  const match: Fix = {
    title: imperative('Match', 'the share to its source'),
    asksFirst: true,
    request: { kind: 'repair', name: 'match-share-source' },
  };
  return {
    place: own && { file: own.file, span: requirements.get(SHARE_SAFE)?.line.span },
    message: explained(`hg refuses this share, because ${describeMismatch(mismatch)}`, advice),
    fixes: sourceIsWhole ? [match] : [],
  };
}

function fixesFor(
  repository: HgRepository,
  name: string,
  { requires, line }: Listing,
  cause: HgLimit['cause'],
  client: Client,
  context: Context,
): Fix[] {
  const info = CATALOGUE.get(name);
  const fixes: Fix[] = [];
  const meant = cause === 'misspelt' && findIntendedName(name);
  if (meant)
    fixes.push({
      title: imperative('Change', `to ${meant}`),
      safety: 'guess',
      edit: replaceLine(requires, line, [meant]),
    });
  if (!info) return fixes;

  const configure = (title: Text, key: string, value: string): void => {
    const edit = selfReport(client).mercurial && appendSettings(repository, context.files, [[key, value]]);
    if (edit && isTrusted(edit.file, client, context.files.assuming(new Map([[edit.file, edit.content]]))))
      fixes.push({ title, safety: 'guess', edit });
  };
  if (cause === 'extension-off')
    configure(
      imperative('Enable', `the ${info.extension} extension in this repository`),
      `extensions.${info.extension}`,
      '',
    );
  if (cause === 'rust' && info.slowPath)
    configure(imperative('Allow', 'the slow implementation in this repository'), info.slowPath, 'allow');
  if (!obstacleTo(repository, info, false, context.clients[0])) {
    fixes.push({
      title: imperative('Remove', `${name} through hg`),
      asksFirst: true,
      request: { kind: 'disable', name },
    });
  }
  return fixes;
}
