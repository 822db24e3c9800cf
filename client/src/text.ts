/**
 * Notifications turn `[x](command:…)` into a link, and pickers turn `$(x)` into an icon. An invisible
 * word joiner before the parenthesis keeps text from a repository text in both.
 */
export function inert(text: string): string {
  return text.replace(/(?<=[\]$])\(/g, '\u2060(');
}

/** Spells out control and direction characters. The server does so for all that it sends but paths. */
export function printablePath(path: string): string {
  return path.replace(/[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ufeff]/g, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`;
  });
}

export function plural(count: number, one: string, many = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
