import type { Fix } from '../../../model/change';
import type { Finding, Severity, Span } from '../../../model/finding';
import { fromByteString, quote } from '../../../model/text';
import { describeNecessity, isProposed, RELEASED_NECESSITIES } from '../catalogue/features';
import { carriesFlags } from '../catalogue/markers';
import { FlagFixes, isRebase } from './flag-fixes';
import { fault } from './marker-findings';
import { isBlank, words, type Flag } from '../read/format-file';
import { lineSpan, type Part } from '../read/part';

/** More than anyone reads. What the client would refuse is always among them. */
export const MAX_FINDINGS = 100;

const SYNTAX = 'A flag is a necessity, one space and a name, as in "optional search".';

function remark(
  part: Part,
  code: string,
  severity: Severity,
  span: Span,
  message: string,
  fixes: Fix[],
): Finding {
  return { code, severity, message, file: part.file, span, fixes };
}

function unparsable(part: Part, index: number, fixes: FlagFixes): Finding {
  const span = lineSpan(part, index);
  const line = part.lines[index] ?? { text: '', end: '' };
  const reason = `cannot be parsed at line ${index + 1}`;
  if (isBlank(line))
    return fault(part, 'blank-line', span, reason, 'The client stops at a blank line. Remove it.', [
      fixes.blankLines(),
    ]);
  const draft = fixes.draft(index);
  if (draft)
    return fault(
      part,
      'draft-syntax',
      span,
      reason,
      `The client stops at this syntax, which was never adopted. ${SYNTAX}`,
      [draft],
    );
  const tidy = fixes.tidy(index);
  if (tidy)
    return fault(
      part,
      'parse-error',
      span,
      reason,
      `The client stops here: a tab or other blank is not a space. ${SYNTAX}`,
      [tidy],
    );
  const message = `The client stops at ${quote(fromByteString(line.text))}. ${SYNTAX}`;
  return fault(part, 'parse-error', span, reason, message, fixes.completions(index));
}

function wording(part: Part, flag: Flag, fixes: FlagFixes): Finding[] {
  const { index, necessity, name } = flag;
  const text = part.lines[index]?.text ?? '';
  const warn = (code: string, span: Span, message: string, ways: Fix[]): Finding =>
    remark(part, code, 'warning', span, message, ways);
  const readAs = `the client reads the necessity as ${quote(necessity)} and the name as ${quote(name)}`;
  const findings: Finding[] = [];
  const corrections = fixes.corrections(flag);
  const isDraft = fixes.draft(index) !== undefined;

  if (isDraft)
    findings.push(
      warn('draft-syntax', flag.span, `This syntax was never adopted: ${readAs}. ${SYNTAX}`, corrections),
    );
  else if (words(text).length < 2)
    findings.push(
      warn(
        'invalid-feature-name',
        flag.span,
        `This line has one word, so ${readAs}. ${SYNTAX}`,
        fixes.completions(index),
      ),
    );
  else if (words(text).join(' ') !== text) {
    findings.push(
      warn(
        'stray-whitespace',
        flag.span,
        `The client trims nothing, so ${readAs}. Remove the stray spacing.`,
        corrections,
      ),
    );
  } else if (name.includes(' ') && !necessity.startsWith('#')) {
    const message = `No client can provide ${quote(name)}, because a name cannot hold a space. Use hyphens, or one line for each feature.`;
    const hyphenated = fixes.change(index, `${flag.rawNecessity} ${flag.rawName.replaceAll(' ', '-')}`);
    findings.push(warn('invalid-feature-name', flag.nameSpan, message, [hyphenated]));
  }

  if (necessity && !RELEASED_NECESSITIES.includes(necessity) && !isRebase(flag)) {
    const message = isProposed(necessity)
      ? `${quote(necessity)}: ${describeNecessity(necessity)} Write "required" if that is what you mean.`
      : necessity.startsWith('#')
        ? `Format files have no comments: ${quote(necessity)} is an unknown necessity and is treated as required. Remove the line.`
        : `Unknown necessity ${quote(necessity)} is treated as required. Write "optional" or "required".`;
    const ways = corrections.length
      ? corrections
      : [fixes.change(index, `required ${flag.rawName}`), ...fixes.loosenings(flag)];
    findings.push(warn('unknown-necessity', flag.necessitySpan, message, ways));
  }
  return findings;
}

function duplicate(part: Part, flag: Flag, last: Flag, fixes: FlagFixes): Finding {
  const same = flag.necessity === last.necessity;
  const advice = same
    ? 'Drop one.'
    : `That line wins, so the feature is ${quote(last.necessity)}. Keep the one that you mean.`;
  const message = `${quote(flag.name)} is listed again on line ${last.index + 1}. ${advice}`;
  return remark(
    part,
    'duplicate-feature',
    'warning',
    flag.span,
    message,
    same ? [fixes.repeats()] : [fixes.keepOnly(last), fixes.keepOnly(flag)],
  );
}

function lineEnds(part: Part, fixes: FlagFixes): Finding[] {
  const index = part.lines.findIndex(({ end }) => end !== '\n');
  const line = part.lines[index];
  if (!part.exact || !line || isBlank(line)) return [];
  const span = lineSpan(part, index);
  return line.end
    ? [
        remark(
          part,
          'line-ending',
          'information',
          span,
          'This line does not end in LF. The client accepts that here, but not on the marker. Convert it to LF.',
          [fixes.lineEnds('Convert the line ends to LF')],
        ),
      ]
    : [
        remark(
          part,
          'final-newline',
          'hint',
          span,
          'The last flag has no newline. The client accepts that, but an appended line would join it. Add one.',
          [fixes.lineEnds('Add the final newline')],
        ),
      ];
}

/** What is wrong with the lines after the marker, whichever client reads them. */
export function flagFindings(part: Part): Finding[] {
  const { lines, markerIndex, marker } = part;
  if (lines.length <= markerIndex + 1) return [];
  const fixes = new FlagFixes(part);
  if (marker && !carriesFlags(marker)) {
    // Anything else after such a marker is the marker's own finding.
    return part.exact && lines.slice(1).every(isBlank) ? [unparsable(part, 1, fixes)] : [];
  }
  // After a marker that nobody knows, the rest may be anything at all.
  if (!marker && lines.length > MAX_FINDINGS) return [];

  const flagged = new Set(part.flags.map(({ index }) => index));
  const broken = [...lines.keys()].filter((index) => index > markerIndex && !flagged.has(index));
  const findings = broken.slice(0, MAX_FINDINGS).map((index) => unparsable(part, index, fixes));
  const lastByName = new Map(part.flags.map((flag) => [flag.rawName, flag]));
  for (const flag of part.flags) {
    if (findings.length >= MAX_FINDINGS) break;
    findings.push(...wording(part, flag, fixes));
    const last = lastByName.get(flag.rawName);
    if (last && last !== flag) findings.push(duplicate(part, flag, last, fixes));
  }
  return [...findings, ...lineEnds(part, fixes)];
}
