import { basename } from 'node:path';
import type { EditFix } from '../../../model/change';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, type Text } from '../../../model/message';
import { lazyFix } from '../../shared/findings';
import { parseText, spanIn, type Config, type Range, type SyntaxFault } from './config';
import { makeEdit, splice } from './config-edit';

// Messages never quote a line: a config can hold passwords.

/** A typo of an editor or a paste, whose repair is plain. */
interface Typo {
  code: Code;
  cause: string;
  title: Text;
  correct(line: string): string;
}

const TYPOS: Typo[] = [
  {
    code: 'byte-order-mark',
    cause: 'a byte-order mark is allowed only once, at the very start',
    title: imperative('Remove', 'the stray byte-order mark'),
    correct: (line) => line.replace(/^(\xef\xbb\xbf)+/, ''),
  },
  {
    code: 'line-ending',
    cause: 'a lone CR does not end a line',
    title: imperative('Replace', 'the lone CR with LF'),
    correct: (line) => line.replaceAll('\r', '\n'),
  },
  {
    code: 'stray-whitespace',
    cause: 'it has a space that is not allowed there, or one that only looks like a space',
    title: imperative('Restore', 'the spacing'),
    correct: (line) =>
      line
        .replace(/^(?:\xc2\xa0|\xe2\x80[\x80-\x8b]|[\f\v])+/, '\t')
        .replace(/^([a-z][a-z\d-]*)[ \t]*\xc2\xa0[ \t]*=(?:\xc2\xa0)?/i, '$1 = ')
        .replace(/^\[[ \t]*([a-z\d.-]+(?:[ \t]+"[^"\\]*")?)[ \t]*\]/i, '[$1]'),
  },
];

const CAUSES: Record<SyntaxFault['kind'], string> = {
  header: 'a section header has the form [name] or [name "subsection"]',
  line: 'a line holds a [section], a comment, or a key that starts with a letter',
  key: 'a key has only letters, digits and dashes, and is followed by = or the end of the line',
  quote: 'a double quote is not closed',
  escape: 'a backslash may stand only before n, t, b, a quote or another backslash',
};

/** The faulty line as the typo's repair leaves it, if that takes Git past the fault. */
function corrected(text: string, fault: SyntaxFault, typo: Typo): string | undefined {
  const line = text.slice(fault.start, fault.end);
  const result = typo.correct(line);
  if (result === line) return undefined;
  const next = parseText(result).faults[0];
  return !next || next.start > 0 ? result : undefined;
}

function correctAll({ text, faults }: Config, typo: Typo): string {
  return faults.reduceRight((current, fault) => {
    const line = corrected(text, fault, typo);
    return line === undefined ? current : splice(current, fault, line);
  }, text);
}

function guess(line: string, kind: SyntaxFault['kind']): [title: Text, line: string] | undefined {
  if (kind === 'escape') return [imperative('Double', 'the backslashes'), line.replace(/\\\\?/g, '\\\\')];
  if (kind === 'quote') return [imperative('Close', 'the quote'), `${line}"`];
  if (kind === 'header') return [imperative('Close', 'the section header'), `${line.trimEnd()}]`];
  if (kind === 'key')
    return [
      imperative('Write', 'the value, true'),
      line.replace(/^([a-z\d-]+)[ \t]*([#;])/i, '$1 = true $2'),
    ];
  return undefined;
}

/** Whether the repository's format may hang on the line, so that it cannot just be dropped. */
function mayMatter(line: string, { kind, header }: SyntaxFault): boolean {
  if (kind === 'header' || !header || header.section === 'extensions') return true;
  return /\[|format|version|promisor|worktree/i.test(line);
}

function otherFixes(config: Config, within: string, fault: SyntaxFault): EditFix[] {
  const line = config.text.slice(fault.start, fault.end);
  const fix = (title: Text, safety: EditFix['safety'], replacement: string, risk?: string): EditFix =>
    lazyFix(title, safety, () => makeEdit(config, within, splice(config.text, fault, replacement)), risk);
  const fixes: EditFix[] = [];
  const guessed = guess(line, fault.kind);
  if (guessed && !parseText(guessed[1]).faults.length) fixes.push(fix(guessed[0], 'guess', guessed[1]));
  if (!mayMatter(line, fault)) {
    const risk = 'Whatever the line was meant to set stays unset.';
    fixes.push(fix(imperative('Comment', 'the line out'), 'risky', line.replace(/^|(?<=\n)/g, '# '), risk));
  }
  return fixes;
}

/** An error for something in a config that stops every release of Git. */
export function fatal(config: Config, range: Range, code: Code, message: Text, fixes: EditFix[]): Finding {
  const span = spanIn(config, range);
  const reason = `cannot read line ${span.line + 1} of ${basename(config.file)}`;
  return createFinding(code, { file: config.file, span }, message, { limit: lockout(reason), fixes });
}

/** `within` is the control directory that fixes may write in. */
export function syntaxFindings(config: Config, within: string): Finding[] {
  const { text, file } = config;
  if (config.utf16) {
    const message = explained('The file is saved as UTF-16, which Git cannot read', 'Save it as UTF-8.');
    const fix: EditFix = {
      title: imperative('Convert', 'to UTF-8'),
      safety: 'safe',
      edit: makeEdit(config, within, text),
    };
    return [fatal(config, { start: 0, end: text.length }, 'wrong-encoding', message, [fix])];
  }
  if (!config.faults.length) {
    const orphan = config.entries[0];
    if (!orphan || orphan.header) return [];
    const message = explained(
      'This key comes before any [section], so Git prints an error and ignores it',
      'Move it under its section.',
    );
    return [createFinding('ignored-setting', { file, span: spanIn(config, orphan) }, message)];
  }
  const repairs = new Map<Typo, EditFix>();
  return config.faults.map((fault) => {
    const typo = TYPOS.find((candidate) => corrected(text, fault, candidate) !== undefined);
    if (typo) {
      const repair = repairs.get(typo) ?? {
        title: typo.title,
        safety: 'safe',
        edit: makeEdit(config, within, correctAll(config, typo)),
      };
      repairs.set(typo, repair);
      return fatal(config, fault, typo.code, explained(`Git stops at this line: ${typo.cause}`), [repair]);
    }
    if (/^([<=>|])\1{6}/.test(text.slice(fault.start, fault.end))) {
      const message = explained(
        'Git stops at this conflict marker',
        'Keep one side of the conflict and delete the markers.',
      );
      return fatal(config, fault, 'parse-error', message, []);
    }
    const cause = text[fault.at] === '\0' ? 'it holds NUL bytes, as after a crash' : CAUSES[fault.kind];
    const message = explained(`Git stops at this line: ${cause}`);
    return fatal(config, fault, 'parse-error', message, otherFixes(config, within, fault));
  });
}
