import { relative } from 'node:path';
import type { EditFix } from '../../../model/change';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, msg, ownName, type Text } from '../../../model/message';
import { detectEncoding, fromByteString, quote, toByteString, type Line } from '../../../model/text';
import { MAX_FINDINGS } from '../../shared/findings';
import { editLines, replaceLine } from './requires-edit';
import {
  namesAmongPunctuation,
  unpadded,
  type KnownNames,
  type RequiresFile,
  type RequiresLine,
} from './requires-file';

type Report = Pick<Finding, 'code' | 'message' | 'fixes'>;

function safeFix(
  title: Text,
  requires: RequiresFile,
  change: (line: RequiresLine) => Line | Line[],
): EditFix[] {
  const edit = editLines(requires, change);
  // Damaged bytes can pass for UTF-16 once they have shifted, and the next fix would then convert them.
  return edit.content && detectEncoding(edit.content).encoding === 'utf-16'
    ? []
    : [{ title, safety: 'safe', edit }];
}

function syntaxFixes(requires: RequiresFile, line: RequiresLine, known: KnownNames): EditFix[] {
  const names = namesAmongPunctuation(line.text, known);
  if (names.length) {
    const title = imperative(
      'Write',
      `${names.join(' and ')} ${names.length > 1 ? 'on separate lines' : 'alone on the line'}`,
    );
    return [{ title, safety: 'guess', edit: replaceLine(requires, line, names) }];
  }
  // With nothing else in the file, the line is all that is left of the requirements.
  if (!requires.lines.some((other) => other.name)) return [];
  const edit = replaceLine(requires, line, []);
  if (/^[#;]/.test(unpadded(line.text)))
    return [{ title: imperative('Remove', 'the comment'), safety: 'guess', edit }];
  const risk = 'If the line is a damaged requirement, clients will misread the repository without it.';
  return [{ title: imperative('Remove', 'the line'), safety: 'risky', risk, edit }];
}

function faultReport(requires: RequiresFile, line: RequiresLine, known: KnownNames): Report {
  const shown = quote(fromByteString(line.text));
  switch (line.fault) {
    case 'blank':
      return {
        code: 'blank-line',
        message: explained('A blank line makes hg call the requires file corrupt', 'Remove it.'),
        fixes: safeFix(imperative('Remove', 'blank lines'), requires, (each) =>
          each.fault === 'blank' ? [] : each,
        ),
      };
    case 'spacing':
      return {
        code: 'stray-whitespace',
        message: explained(`hg trims nothing, so it refuses ${shown}`, `Remove the spacing around the name.`),
        fixes: safeFix(imperative('Remove', 'spacing around names'), requires, (each) =>
          each.fault === 'spacing' ? { text: unpadded(each.text), end: each.end } : each,
        ),
      };
    case 'case':
      return {
        code: 'letter-case',
        message: explained(`hg compares letter case, so it does not know ${shown}`, `Write ${line.name}.`),
        fixes: safeFix(imperative('Restore', 'the letter case of names'), requires, (each) =>
          each.fault === 'case' && each.name ? { text: toByteString(each.name), end: each.end } : each,
        ),
      };
    default: {
      const fixes = syntaxFixes(requires, line, known);
      const advice = fixes.length ? '' : ' Restore the file from a backup.';
      return {
        code: 'corrupt-requires',
        message: explained(
          `hg refuses the line ${shown}`,
          `Each line holds one name, with no comment, quotes or include.${advice}`,
        ),
        fixes,
      };
    }
  }
}

function encodingReport(requires: RequiresFile): Report {
  const [code, what, title]: [Code, string, Text] =
    requires.encoding === 'utf-16'
      ? ['wrong-encoding', 'is in UTF-16', imperative('Convert', 'to UTF-8')]
      : ['byte-order-mark', 'starts with a byte-order mark', imperative('Remove', 'the byte-order mark')];
  const message = explained(`The file ${what}, so hg refuses it`, `Save it as plain UTF-8.`);
  return { code, message, fixes: safeFix(title, requires, (line) => line) };
}

/** Oddities that hg accepts, and drops the next time it writes the file. */
function harmlessFindings(requires: RequiresFile): Finding[] {
  const { file, lines } = requires;
  const findings: Finding[] = [];
  const seen = new Set<string>();
  const repeats = new Set(lines.filter((line) => !line.fault && seen.size === seen.add(line.text).size));
  const [repeat] = repeats;
  if (repeat) {
    findings.push(
      createFinding(
        'duplicate-feature',
        { file, span: repeat.span },
        explained(
          msg`${ownName(repeat.name ?? '')} is listed more than once`,
          'hg accepts that; once is enough.',
        ),
        {
          severity: 'information',
          fixes: safeFix(imperative('Remove', 'repeated lines'), requires, (line) =>
            repeats.has(line) ? [] : line,
          ),
        },
      ),
    );
  }
  const withReturn = lines.find((line) => line.end.startsWith('\r'));
  if (withReturn) {
    findings.push(
      createFinding(
        'line-ending',
        { file, span: withReturn.span },
        explained('Lines end in CRLF or CR', 'hg accepts that, but writes LF itself.'),
        {
          severity: 'information',
          fixes: safeFix(imperative('Use', 'LF line ends'), requires, ({ text, end }) => ({
            text,
            end: end && '\n',
          })),
        },
      ),
    );
  }
  return findings;
}

/** What is wrong with the file's bytes, whichever client reads them. */
export function requiresFindings(requires: RequiresFile, known: KnownNames): Finding[] {
  const { file, within, encoding, lines } = requires;
  const faulty = lines.filter((line) => line.fault).slice(0, MAX_FINDINGS);
  const fatal = ({ code, message, fixes }: Report, span: Finding['span']): Finding =>
    createFinding(code, { file, span }, message, {
      limit: lockout(`${relative(within, file)} is corrupt`),
      fixes,
    });
  return [
    ...(encoding === 'plain' ? [] : [fatal(encodingReport(requires), lines[0]?.span)]),
    ...faulty.map((line) => fatal(faultReport(requires, line, known), line.span)),
    ...harmlessFindings(requires),
  ];
}
