import type { Fix } from '../../../model/change';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding, type Span } from '../../../model/finding';
import { explained, imperative, msg, ownName, type Text } from '../../../model/message';
import { fromByteString, quote } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import { describeNecessity, isProposed, RELEASED_NECESSITIES } from '../catalogue/features';
import { carriesFlags } from '../catalogue/markers';
import { isBlank, words, type Flag } from '../read/format-file';
import { lineSpan, type Part } from '../read/part';
import { FlagFixes, isRebase } from './flag-fixes';
import { fault } from './marker-findings';

const SYNTAX = 'A flag is a necessity, one space and a name, as in "optional search".';

function unparsable(part: Part, index: number, fixes: FlagFixes): Finding {
  const line = part.lines[index] ?? { text: '', end: '' };
  const stop = (code: Code, message: Text, ...offered: Fix[]): Finding =>
    fault(part, code, lineSpan(part, index), `cannot be parsed at line ${index + 1}`, message, offered);
  if (isBlank(line))
    return stop(
      'blank-line',
      explained('The client stops at a blank line', 'Remove it.'),
      fixes.blankLines(),
    );
  const draft = fixes.draft(index);
  if (draft)
    return stop(
      'draft-syntax',
      explained('The client stops at this syntax, which was never adopted', SYNTAX),
      draft,
    );
  const tidy = fixes.tidy(index);
  if (tidy)
    return stop(
      'parse-error',
      explained('The client stops here: a tab or other blank is not a space', SYNTAX),
      tidy,
    );
  const message = explained(`The client stops at ${quote(fromByteString(line.text))}`, SYNTAX);
  return stop('parse-error', message, ...fixes.completions(index));
}

function wording(part: Part, flag: Flag, fixes: FlagFixes): Finding[] {
  const { index, necessity, name } = flag;
  const text = part.lines[index]?.text ?? '';
  const warn = (code: Code, span: Span, message: Text, offered: Fix[]): Finding =>
    createFinding(code, { file: part.file, span }, message, { severity: 'warning', fixes: offered });
  const readAs = `the client reads the necessity as ${quote(necessity)} and the name as ${quote(name)}`;
  const findings: Finding[] = [];
  const corrections = fixes.corrections(flag);
  const isDraft = fixes.draft(index) !== undefined;

  if (isDraft)
    findings.push(
      warn(
        'draft-syntax',
        flag.span,
        explained(`This syntax was never adopted: ${readAs}`, SYNTAX),
        corrections,
      ),
    );
  else if (words(text).length < 2)
    findings.push(
      warn(
        'invalid-feature-name',
        flag.span,
        explained(`This line has one word, so ${readAs}`, SYNTAX),
        fixes.completions(index),
      ),
    );
  else if (words(text).join(' ') !== text) {
    findings.push(
      warn(
        'stray-whitespace',
        flag.span,
        explained(`Spaces count as part of a word here, so ${readAs}`, 'Remove the stray spacing.'),
        corrections,
      ),
    );
  } else if (name.includes(' ') && !necessity.startsWith('#')) {
    const message = explained(
      msg`No client can provide ${ownName(name)}, because a name cannot hold a space`,
      'Use hyphens, or one line for each feature.',
    );
    const hyphenated = fixes.change(index, `${flag.rawNecessity} ${flag.rawName.replaceAll(' ', '-')}`);
    findings.push(warn('invalid-feature-name', flag.nameSpan, message, [hyphenated]));
  }

  if (necessity && !RELEASED_NECESSITIES.includes(necessity) && !isRebase(flag)) {
    const message = isProposed(necessity)
      ? explained(
          `${quote(necessity)}: ${describeNecessity(necessity)} Write "required" if that is what you mean`,
        )
      : necessity.startsWith('#')
        ? explained(
            `Format files have no comments: ${quote(necessity)} is an unknown necessity and is treated as required`,
            'Remove the line.',
          )
        : explained(
            `Unknown necessity ${quote(necessity)} is treated as required`,
            'Write "optional" or "required".',
          );
    const offered = corrections.length
      ? corrections
      : [fixes.change(index, `required ${flag.rawName}`), ...fixes.loosenings(flag)];
    findings.push(warn('unknown-necessity', flag.necessitySpan, message, offered));
  }
  return findings;
}

function duplicate(part: Part, flag: Flag, last: Flag, fixes: FlagFixes): Finding {
  const same = flag.necessity === last.necessity;
  const advice = same
    ? 'Drop one.'
    : `That line wins, so the feature is ${quote(last.necessity)}. Keep the one that you mean.`;
  const message = explained(msg`${ownName(flag.name)} is listed again on line ${last.index + 1}`, advice);
  const offered = same ? [fixes.repeats()] : [fixes.keepOnly(last), fixes.keepOnly(flag)];
  return createFinding('duplicate-feature', { file: part.file, span: flag.span }, message, {
    fixes: offered,
  });
}

function lineEnds(part: Part, fixes: FlagFixes): Finding[] {
  const index = part.lines.findIndex(({ end }) => end !== '\n');
  const line = part.lines[index];
  if (!part.exact || !line || isBlank(line)) return [];
  const place = { file: part.file, span: lineSpan(part, index) };
  if (line.end) {
    const message = explained(
      'This line does not end in LF',
      'The client accepts that here, but not on the marker. Convert it to LF.',
    );
    const fix = fixes.lineEnds(imperative('Convert', 'the line ends to LF'));
    return [createFinding('line-ending', place, message, { severity: 'information', fixes: [fix] })];
  }
  const message = explained(
    'The last flag has no newline',
    'The client accepts that, but an appended line would join it. Add one.',
  );
  const fix = fixes.lineEnds(imperative('Add', 'the final newline'));
  return [createFinding('final-newline', place, message, { severity: 'hint', fixes: [fix] })];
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
