/** Quotes a word for a command that the user will paste into a shell. */
export function shellWord(word: string): string {
  if (process.platform === 'win32') return /^\w[\w./\\:@-]*$|^[\w./\\:-]+$/.test(word) ? word : `"${word}"`;
  return /^[\w./@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
