import { escapeRegExp } from '../../model/text';

// Building an object for each of thousands of packages is most of the cost of parsing a lockfile. These patterns match
// the part of JSON in which npm writes an entry, and nothing that is not JSON. Their bounds keep the regex stack small.

const SPACE = '[ \\t\\r\\n]*';
const UNESCAPED = '[^"\\\\\\0-\\x1f]*';
const SCALAR = `(?:"${UNESCAPED}"|true|false)`;

const listOf = (item: string): string => `${SPACE}${item}(?:,${SPACE}${item}){0,100}${SPACE}`;
const objectOf = (value: string): string => `\\{${listOf(`"${UNESCAPED}": ${value}`)}\\}`;

const ENTRY = objectOf(`(?:${SCALAR}|${objectOf(SCALAR)}|\\[${listOf(SCALAR)}\\])`);

/**
 * Makes a parser of `package-lock.json` that may leave out the packages which are not wanted. It throws just where
 * `JSON.parse` does, since it only puts one well-formed member in the place of a run of them.
 */
export function createLockParser(wanted: readonly string[]): (text: string) => unknown {
  const isNotWanted = `(?!(?:${wanted.map(escapeRegExp).join('|')})")`;
  const member = `"node_modules/${isNotWanted}${UNESCAPED}": ${ENTRY}`;
  // No JSON string holds a line feed, so a run that starts at one is not inside a string.
  const run = new RegExp(`\\n[ \\t]*${member}(?:,${SPACE}${member}){0,20}`, 'g');
  return (text) => JSON.parse(text.replace(run, '\n"":{}'));
}
