import { basename, dirname } from 'node:path';
import { asPath, msg } from '../../model/message';
import type { Token } from '../../model/reference';
import { byteSpan, detectEncoding, splitLines } from '../../model/text';
import { MARKER_LIMIT } from '../shared/findings';
import type { Language } from '../system';
import { CATALOGUE } from './catalogue/features';
import { SHARE_SAFE } from './catalogue/requirement';
import { knownNames } from './judge/inspect';
import { readRepository } from './read/repository';
import { readRequires } from './read/requires-file';
import { describeRequirement } from './reference';

export const tokens: Language['tokens'] = (dir, file, context) => {
  const { files, declarations } = context;
  if (basename(file) === 'sharedpath') {
    const read = files.read(file, MARKER_LIMIT);
    const first =
      read.status === 'ok' && splitLines(detectEncoding(read.bytes).bytes.toString('latin1'))[0]?.text;
    if (!first) return [];
    const { base, isShare } = readRepository(dir.root, files, knownNames(context));
    const paragraphs = [
      'The .hg folder that holds the history of this share: an absolute path under shared, and one counted from .hg under relshared.',
      !isShare
        ? 'Neither is listed, so hg ignores this file.'
        : base
          ? msg`It leads to ${asPath(base)}.`
          : 'It leads to no repository.',
    ];
    return [
      { span: byteSpan(0, first), title: 'Source of the share', paragraphs, symbol: { kind: 'format' } },
    ];
  }
  if (basename(file) !== 'requires') return [];
  const requires = readRequires(files, file, dirname(file), knownNames(context));
  if ('status' in requires) return [];
  return requires.lines.flatMap(({ name, span }): Token | [] => {
    if (!name) return [];
    const since = CATALOGUE.get(name)?.since;
    const symbol = { kind: 'feature', detail: since && `hg ${since}` } as const;
    return { span, title: name, paragraphs: describeRequirement(name, declarations), symbol };
  });
};

/** Completion is for fixing a file by hand, so it offers what belongs in this one and is not on another line. */
export const suggest: Language['suggest'] = (dir, file, line, before, context) => {
  if (basename(file) !== 'requires' || !/^[\w.=-]*$/.test(before)) return [];
  const { own, requirements } = readRepository(dir.root, context.files, knownNames(context));
  const isElsewhere = (name: string): boolean => {
    const listing = requirements.get(name);
    return !!listing && (listing.requires.file !== file || listing.line.span.line !== line);
  };
  const belongs = (workingCopy = false): boolean =>
    file === own?.file ? workingCopy || !requirements.has(SHARE_SAFE) : !workingCopy;
  const known = [...CATALOGUE.values()].filter(
    ({ status, workingCopy }) => status !== 'retired' && belongs(workingCopy),
  );
  const declared = belongs() ? context.declarations.features : [];
  return [...known, ...declared]
    .filter(({ name }) => !isElsewhere(name))
    .map(({ name }) => {
      const since = CATALOGUE.get(name)?.since;
      const [meaning] = describeRequirement(name, context.declarations);
      const about = `${meaning} Writing the line converts no data: add it only to restore one that was lost.`;
      return { text: name, from: 0, rest: /^\S*/, detail: since && `hg ${since}`, about };
    });
};
