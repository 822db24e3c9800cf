import { printable } from './text';

/** Quotes a word for a command that the user will paste into a shell. */
export function shellWord(word: string): string {
  if (process.platform === 'win32') return /^\w[\w./\\:@-]*$|^[\w./\\:-]+$/.test(word) ? word : `"${word}"`;
  if (/^[\w./@-]+$/.test(word)) return word;
  if (printable(word) === word) return `'${word.replaceAll("'", "'\\''")}'`;
  // Control characters are never printed as they are, and only this kind of quoting reads them back.
  const spell = (character: string): string =>
    /[\\']/.test(character) || printable(character) !== character
      ? Buffer.from(character).toString('hex').replace(/../g, '\\x$&')
      : character;
  return `$'${[...word].map(spell).join('')}'`;
}
