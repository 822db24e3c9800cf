import type { EditFix, Fix } from '../../../model/change';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding, type Span } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, msg, type Text } from '../../../model/message';
import { byteSpan, fromByteString, nearest, quote, splitLines, type Line } from '../../../model/text';
import type { Catalogue } from '../catalogue';
import { carriesFlags, KIND_WORDS, markerLine, markerTitle, type Marker } from '../catalogue/markers';
import { fits, type Shape } from '../catalogue/named-formats';
import { isBlank, loosely, words } from '../read/format-file';
import { lineSpan, makeFix, type Part } from '../read/part';
import { expectedStorage, type Storage } from '../read/storage';

const WRONG_MARKER_RISK =
  'If the data is in another format, the client will misread it and can damage it. Copy the directory first.';
const MAX_TYPOS = 8;

/** What speaks for a lost marker: the directory's other markers, and a repository's own files. */
export type Evidence = { shape: Shape; storage?: Storage };

export function fault(
  part: Part,
  code: Code,
  span: Span | undefined,
  reason: string,
  message: Text,
  fixes: Fix[] = [],
): Finding {
  return createFinding(code, { file: part.file, span }, message, {
    limit: lockout(`the ${KIND_WORDS[part.kind]} format file ${reason}`),
    fixes,
  });
}

/** The file as the client would write it: this marker, then every other line that says something. */
function withMarker(part: Part, marker: Marker): Line[] {
  const rest = part.lines.filter((line, index) => index > part.markerIndex && !isBlank(line));
  if (!rest.length && !part.glued) return splitLines(marker.text);
  return [markerLine(marker) + (part.glued ?? ''), ...rest.map(({ text }) => text)].map((text) => ({
    text,
    end: '\n',
  }));
}

/** The markers that go with the directory's other components. Only a person can tell whether one is right. */
export function restoringFixes(part: Part, { shape, storage }: Evidence, catalogue: Catalogue): EditFix[] {
  const fitting = catalogue.formats.filter((format) => {
    const { repository } = format.shape;
    return repository && fits(shape, format) && (!storage || expectedStorage(repository) === storage);
  });
  const usual = fitting.filter(({ status }) => status === 'default');
  const markers = new Set(
    (usual.length ? usual : fitting).flatMap((format) => format.shape[part.kind] ?? []),
  );
  return [...markers]
    .slice(0, 3)
    .map((marker) =>
      makeFix(
        part,
        imperative('Write', `the marker of ${markerTitle(marker)}`),
        { risk: WRONG_MARKER_RISK },
        () => withMarker(part, marker),
      ),
    );
}

function unrecognised(part: Part, evidence: Evidence, catalogue: Catalogue, unasked: boolean): Finding {
  const what = KIND_WORDS[part.kind];
  const text = part.lines[part.markerIndex]?.text ?? '';
  const span = lineSpan(part, part.markerIndex);
  const lost = (code: Code, reason: string, message: Text, from = part): Finding =>
    fault(part, code, span, reason, message, restoringFixes(from, evidence, catalogue));
  if (!words(text.replaceAll('\0', '')).length) {
    const message = explained(
      `This file is empty, so the client cannot tell the ${what}'s format`,
      'Restore it from a backup, or write the marker again.',
    );
    return lost('empty-marker', 'is empty', message);
  }
  const other = catalogue.markers.find((marker) => loosely(markerLine(marker)) === loosely(text));
  if (other) {
    const message = explained(
      `This is the marker of ${markerTitle(other)}, but the file belongs to the ${what}`,
      `Put the ${what}'s own marker back.`,
    );
    return lost('misplaced-marker', `holds a ${KIND_WORDS[other.kind]} marker`, message);
  }
  if (/^(optional|required) /.test(text)) {
    const headless = { ...part, markerIndex: part.markerIndex - 1 };
    const message = explained(
      `The first line must be the ${what}'s marker, and this is a flag`,
      'Put the marker back above it.',
    );
    return lost('missing-marker', 'has no marker', message, headless);
  }

  const candidates = catalogue.markers.filter(
    ({ kind, status }) => kind === part.kind && status !== 'retired',
  );
  const guess = nearest(words(text).join(' '), candidates.map(markerLine), MAX_TYPOS);
  const marker = candidates.find((candidate) => markerLine(candidate) === guess);
  const unknown = `${quote(fromByteString(text))} is not a known ${what} format`;
  if (!marker && unasked) {
    const message = explained(
      unknown,
      'A plugin may provide it, but the installed client could not be asked.',
    );
    return createFinding('unverified-feature', { file: part.file, span }, message, {
      limit: { access: 'unknown', reason: unknown },
    });
  }
  const fixes: Fix[] = [];
  if (marker) {
    // Other digits may well be a real format that is newer than we are.
    const typo = text.replace(/\D/g, '') === marker.text.replace(/\D/g, '');
    fixes.push(
      makeFix(part, imperative('Change', `to "${guess}"`), typo ? 'guess' : { risk: WRONG_MARKER_RISK }, () =>
        withMarker(part, marker),
      ),
    );
  }
  const advice = marker ? `The nearest is "${guess}". Correct it if it is a typo; otherwise it` : 'It';
  return fault(
    part,
    'unknown-marker',
    span,
    'has an unknown marker',
    explained(unknown, `${advice} needs a newer client or a plugin.`),
    fixes,
  );
}

function strandedFlags(part: Part, marker: Marker): Finding | undefined {
  const index = part.lines.findIndex((line, at) => at > part.markerIndex && !isBlank(line));
  if (carriesFlags(marker) || (index < 0 && !part.glued)) return undefined;
  const span = part.glued
    ? byteSpan(part.markerIndex, marker.text + part.glued, marker.text.length)
    : lineSpan(part, index);
  const risk =
    'The flags are lost, and clients that lack a required one are let in. Upgrade afterwards to set them again.';
  const fix = makeFix(part, imperative('Remove', 'everything after the marker'), { risk }, () =>
    splitLines(marker.text),
  );
  const message = explained(
    `The ${markerTitle(marker)} cannot carry feature flags, so the client no longer recognises it`,
    'Remove them, and upgrade before you set one.',
  );
  return fault(part, 'flags-unsupported', span, 'has flags that its format cannot carry', message, [fix]);
}

function damage(part: Part, marker: Marker | undefined): Finding[] {
  const { markerIndex: index, encoding } = part;
  const { text = '', end = '' } = part.lines[index] ?? {};
  const span = lineSpan(part, index);
  const findings: Finding[] = [];
  // One click fixes all of it: a file saved on Windows often has several of these at once.
  const add = (code: Code, where: Span, reason: string, effect: string, title: Text): void => {
    const fix = makeFix(part, title, 'safe', () => (marker ? withMarker(part, marker) : part.lines));
    findings.push(
      fault(part, code, where, reason, explained(`This file ${reason}, ${effect}`, msg`${title}.`), [fix]),
    );
  };
  const refused = 'so the client does not recognise the marker';

  if (encoding === 'utf-8-bom')
    add(
      'byte-order-mark',
      span,
      'starts with a byte-order mark',
      refused,
      imperative('Remove', 'the byte-order mark'),
    );
  if (encoding === 'utf-16')
    add('wrong-encoding', span, 'is saved as UTF-16', refused, imperative('Convert', 'it to UTF-8'));
  if (!marker || part.glued) return findings;
  if (index > 0)
    add(
      'blank-line',
      lineSpan(part, 0),
      'starts with a blank line',
      refused,
      imperative('Remove', 'the blank lines'),
    );
  const tidy = words(text).join(' ');
  if (text !== markerLine(marker) && text !== tidy)
    add(
      'stray-whitespace',
      span,
      'has stray spacing in its marker',
      refused,
      imperative('Restore', 'the spacing'),
    );
  if (tidy !== markerLine(marker) && text !== markerLine(marker)) {
    add(
      'letter-case',
      span,
      'has its marker in the wrong letter case',
      refused,
      imperative('Restore', 'the letter case'),
    );
  }
  if (!marker.text.endsWith('\n')) {
    const alone = part.lines.every((line, at) => at === index || isBlank(line));
    if (end && alone)
      add(
        'final-newline',
        span,
        'ends in a newline',
        'which this old marker must not have',
        imperative('Remove', 'the final newline'),
      );
  } else if (!end)
    add(
      'final-newline',
      span,
      'has lost the newline after its marker',
      refused,
      imperative('Add', 'the final newline'),
    );
  else if (end !== '\n')
    add(
      'line-ending',
      span,
      `has ${end === '\r' ? 'CR' : 'CRLF'} line ends`,
      refused,
      imperative('Convert', 'the line ends to LF'),
    );
  return findings;
}

/** Why the client does not recognise the marker, if it does not. */
export function markerFindings(
  part: Part,
  evidence: () => Evidence,
  catalogue: Catalogue,
  unasked: boolean,
): Finding[] {
  const { marker } = part;
  if (!marker) return [...damage(part, undefined), unrecognised(part, evidence(), catalogue, unasked)];
  const stranded = strandedFlags(part, marker);
  return [...(part.exact ? [] : damage(part, marker)), ...(stranded ? [stranded] : [])];
}
