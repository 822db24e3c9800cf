import type { EditFix } from '../../../model/change';
import type { Code } from '../../../model/codes';
import type { Finding } from '../../../model/finding';
import { explained, imperative, type Text } from '../../../model/message';
import { fromByteString, nearest, quote } from '../../../model/text';
import { lazyFix, MAX_FINDINGS } from '../../shared/findings';
import { lineEnd, lineStart, spanIn, type Config, type ConfigEntry } from './config';
import { makeEdit, replaceValue, splice } from './config-edit';
import { parseBoolean, parseInteger } from './config-values';
import { fatal } from './syntax-errors';

export const VERSION_KEY = 'core.repositoryformatversion';

/** What a key takes. */
export interface ValueRule {
  /** Follows "must be". */
  expected: string;
  /** The usual values. */
  words: readonly string[];
  accepts(value: string | null): boolean;
}

export function booleanRule(...others: string[]): ValueRule {
  return {
    expected: [...others, 'true or false'].join(', '),
    words: ['true', 'false', ...others],
    accepts: (value) => parseBoolean(value) !== undefined || others.includes(value?.toLowerCase() ?? ''),
  };
}

export const VERSION_RULE: ValueRule = {
  expected: 'a whole number, 0 or 1',
  words: ['0', '1'],
  accepts: (value) => parseInteger(value) !== undefined,
};

const PATH_RULE: ValueRule = { expected: 'a path', words: [], accepts: (value) => value !== null };
const PLAIN_BOOLEANS = [
  'bare',
  'filemode',
  'symlinks',
  'ignorecase',
  'trustctime',
  'quotepath',
  'precomposeunicode',
  'sparsecheckout',
  'sparsecheckoutcone',
];

// Releases differ on the longest abbreviation and on comment strings, so only what all refuse is judged.
const ABBREV_RULE: ValueRule = {
  expected: 'auto, no or a length of at least 4',
  words: ['auto'],
  accepts: (value) =>
    value !== null && (/^(auto|false|no|off|)$/i.test(value) || (parseInteger(value) ?? 0) >= 4),
};
const COMMENT_RULE: ValueRule = {
  expected: 'a character, in quotes if it is # or ;',
  words: ['#', ';'],
  accepts: (value) => !!value,
};
const COMPRESSION_RULE: ValueRule = {
  expected: 'a level from -1 to 9',
  words: ['-1'],
  accepts(value) {
    const level = parseInteger(value);
    return level !== undefined && level >= -1 && level <= 9;
  },
};

const SHARING_RULE: ValueRule = {
  expected: 'umask, group, all or a mode such as 0660',
  words: ['umask', 'group', 'all'],
  accepts(value) {
    if (value === null || /^(umask|group|all|world|everybody)$/.test(value)) return true;
    if (!/^[0-7]+$/.test(value)) return parseBoolean(value) !== undefined;
    const mode = parseInt(value, 8);
    return mode <= 2 || (mode & 0o600) === 0o600;
  },
};

/** Settings that Git reads before it does anything, from every config file. */
const STARTUP_RULES = new Map<string, ValueRule>([
  ...PLAIN_BOOLEANS.map((key) => [`core.${key}`, booleanRule()] as const),
  ['core.logallrefupdates', booleanRule('always')],
  ['core.autocrlf', booleanRule('input')],
  ['core.safecrlf', booleanRule('warn')],
  ['core.abbrev', ABBREV_RULE],
  ['core.sharedrepository', SHARING_RULE],
  ['core.commentchar', COMMENT_RULE],
  ['core.compression', COMPRESSION_RULE],
  ['core.loosecompression', COMPRESSION_RULE],
  ['include.path', PATH_RULE],
]);

/** And those that it reads only from the repository's own. */
const FORMAT_RULES = new Map([...STARTUP_RULES, [VERSION_KEY, VERSION_RULE], ['core.worktree', PATH_RULE]]);

export interface BadValue {
  code: Code;
  message: Text;
  fixes: EditFix[];
}

/** `choices` are the values that may be offered as a guess. */
export function badValue(
  config: Config,
  within: string,
  entry: ConfigEntry,
  rule: ValueRule,
  choices = rule.words,
): BadValue {
  const fix = (title: Text, safety: EditFix['safety'], text: () => string): EditFix =>
    lazyFix(title, safety, () => makeEdit(config, within, text()));
  if (/\r(?!\n)/.test(config.text.slice(entry.start, entry.end))) {
    const line = { start: lineStart(config.text, entry.start), end: lineEnd(config.text, entry.end) };
    const raw = config.text.slice(line.start, line.end);
    const split = (): string => splice(config.text, line, raw.replace(/\r(?!\n)/g, '\n'));
    return {
      code: 'line-ending',
      message: explained(
        `A lone CR does not end a line for Git, so what follows it becomes part of ${entry.name}`,
      ),
      fixes: [fix(imperative('Replace', 'the lone CR with LF'), 'safe', split)],
    };
  }
  const set = (word: string, safety: EditFix['safety']): EditFix =>
    fix(imperative('Change', `the value to ${word}`), safety, () => replaceValue(config.text, entry, word));
  const written = fromByteString(entry.value ?? '');
  const found = entry.value === null ? 'has no value' : `is ${quote(written)}`;
  const message = explained(
    `${entry.name} ${found}, so Git refuses the repository`,
    `It must be ${rule.expected}.`,
  );
  const plain = written.trim().toLowerCase();
  if (rule.words.includes(plain)) {
    return {
      code: plain === written.trim() ? 'stray-whitespace' : 'letter-case',
      message,
      fixes: [set(plain, 'safe')],
    };
  }
  const meant = plain.length > 2 ? nearest(plain, choices, 2) : undefined;
  return { code: 'bad-value', message, fixes: (meant ? [meant] : choices).map((word) => set(word, 'guess')) };
}

/** Values that stop Git. Every one counts, even if a later line overrides it. */
export function valueFindings(config: Config, within: string, isMain: boolean): Finding[] {
  const rules = isMain ? FORMAT_RULES : STARTUP_RULES;
  const findings: Finding[] = [];
  for (const entry of config.entries) {
    const rule = rules.get(entry.name);
    if (!rule || rule.accepts(entry.value)) continue;
    // Version 0 would let clients ignore the extensions.
    const extended =
      rule === VERSION_RULE && config.entries.some(({ name }) => name.startsWith('extensions.'));
    const { code, message, fixes } = badValue(config, within, entry, rule, extended ? ['1'] : rule.words);
    const reason = `cannot read ${entry.name} on line ${spanIn(config, entry).line + 1}`;
    findings.push({ ...fatal(config, entry, code, message, fixes), limit: { access: 'none', reason } });
    if (findings.length === MAX_FINDINGS) break;
  }
  return findings;
}
