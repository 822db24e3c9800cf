import type { Fix } from '../../../model/change';
import { clientLabel, type Client } from '../../../model/client';
import type { LimitDetails } from '../../../model/client-findings';
import { explained, imperative, joinTexts, minorDetail, msg, ownName } from '../../../model/message';
import { nearest, printable, quote } from '../../../model/text';
import type { Catalogue } from '../catalogue';
import type { Flag } from '../read/format-file';
import { lineSpan, type Part } from '../read/part';
import { isUnprovided, type BazaarLimit } from './client-limits';
import { FlagFixes, isRebase } from './flag-fixes';

/** Each limit of a file asks for these, and they are worked out once. */
const flagFixes = new WeakMap<Part, FlagFixes>();

/** Where in a format file a client's limit shows, and the ways out of it. */
export function detailPartLimit(
  part: Part,
  limit: BazaarLimit,
  client: Client,
  catalogue: Catalogue,
): LimitDetails {
  const { file } = part;
  const flag = part.flags.find(({ index }) => index === limit.flagIndex);
  if (!flag) {
    const convert: Fix = {
      title: imperative('Convert', 'to 2a'),
      asksFirst: true,
      request: { kind: 'convert', to: '2a' },
    };
    return {
      place: { file, span: lineSpan(part, part.markerIndex) },
      fixes: limit.cause === 'format-4' ? [convert] : [],
    };
  }
  const fixes = flagFixes.get(part) ?? new FlagFixes(part);
  flagFixes.set(part, fixes);
  if (limit.cause === 'too-old-for-flags')
    return { place: { file, span: flag.span }, fixes: fixes.loosenings(flag).slice(-1) };
  const place = { file, span: flag.name ? flag.nameSpan : flag.span };
  if (limit.cause === 'refused-flag') return { place, ...detailRefusedFlag(flag, client, catalogue, fixes) };
  return { place, fixes: listFlagFixes(flag, fixes) };
}

function listFlagFixes(flag: Flag, fixes: FlagFixes): Fix[] {
  const corrections = fixes.corrections(flag);
  // A line that was only meant to be optional needs no second, risky way there.
  const meantOptional = corrections.length > 0 && nearest(flag.necessity, ['optional'], 3) !== undefined;
  return [...corrections, ...fixes.loosenings(flag).slice(meantOptional ? -1 : 0)];
}

function detailRefusedFlag(
  flag: Flag,
  client: Client,
  catalogue: Catalogue,
  flagFixes: FlagFixes,
): LimitDetails {
  const { name } = flag;
  const fixes = listFlagFixes(flag, flagFixes);
  const isCorrectable = flagFixes.corrections(flag).length > 0;
  const known = catalogue.feature(name);
  const knownNames = catalogue.features.map((feature) => feature.name);
  const typo = known || isCorrectable ? undefined : nearest(name, knownNames);
  if (typo) fixes.unshift(flagFixes.change(flag.index, `${flag.rawNecessity} ${typo}`));

  const sentences = [
    explained(
      msg`${clientLabel(client)} does not provide ${ownName(name)}${minorDetail(', which is not optional, and refuses to open this')}`,
    ),
  ];
  if (isUnprovided(name)) sentences.push('No released client provides it.');
  else if (known?.providedBy) sentences.push(`It is provided by ${printable(known.providedBy)}.`);
  else if (typo) sentences.push(`Did you mean ${quote(typo)}?`);
  if (isRebase(flag))
    sentences.push(
      'A rebase is in progress: finish it with brz rebase-continue or brz rebase-abort, with that plugin enabled.',
    );
  else if (isCorrectable) sentences.push('Correct the line.');
  else
    sentences.push(
      'Use a client that provides it or, if no data depends on it, make it optional or remove it.',
    );
  return { message: joinTexts(sentences, ' '), fixes };
}
