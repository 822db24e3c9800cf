import { isAbsolute, relative, sep } from 'node:path';
import { Spellings } from '../disk/spellings';
import type { StructuredText, Text } from '../model/message';
import { printable } from '../model/text';

/** `found`: an error was found, or the change was refused. `failed`: wrong usage, or the tool failed. */
export const EXIT = { done: 0, found: 1, failed: 2 } as const;
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** How the user spelled the folders. All that is printed goes back to that. */
export const spellings = new Spellings();

export type Streams = Pick<NodeJS.Process, 'stdin' | 'stdout' | 'stderr'>;

/** Those of the command that is running. */
export let streams: Streams = process;

/** Starts a command, which keeps nothing of an earlier one. */
export function openTerminal(given: Streams): void {
  streams = given;
  spellings.clear();
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, blue: 34 } as const;
export type Style = keyof typeof STYLES;

function usesColour(): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? FORCE_COLOR !== '0' : streams.stdout.isTTY && TERM !== 'dumb';
}

/** The only way that an escape sequence reaches the terminal: the text itself can hold none. */
export function styled(text: Text, style?: Style): string {
  const shown = printable(spellings.render(text));
  return style && text && usesColour() ? `\x1b[${STYLES[style]}m${shown}\x1b[0m` : shown;
}

/** For text that is already safe to show. */
export function write(text: string): void {
  if (!streams.stdout.listenerCount('error')) {
    // A reader such as `head` may leave early; that must not stop a change half-way.
    streams.stdout.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') process.exitCode = EXIT.failed;
    });
  }
  streams.stdout.write(text);
}

export function say(text: Text, style?: Style): void {
  write(`${styled(text, style)}\n`);
}

/** A text that has not been rendered would print as its parts, so it does not compile. */
type Rendered<T> = T extends StructuredText
  ? never
  : T extends object
    ? { [Key in keyof T]: Rendered<T[Key]> }
    : T;

export function sayJson<T>(value: T & Rendered<T>): void {
  // JSON allows these raw, but a terminal would obey them.
  const json = JSON.stringify(
    spellings.pathFields(value),
    undefined,
    streams.stdout.isTTY ? 2 : undefined,
  ).replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  write(`${json}\n`);
}

export function complain(message: Text): void {
  streams.stderr.write(`repo-format: ${styled(message)}\n`);
}

/** Relative to the current folder when it lies under it. */
export function shortPath(real: string): string {
  const path = spellings.path(real);
  const short = relative(process.cwd(), path);
  return isAbsolute(short) || short === '..' || short.startsWith(`..${sep}`) ? path : short || '.';
}

/** One line that is rewritten in a terminal. An empty message clears it. */
export function showProgress(message: Text): void {
  const { isTTY, columns } = streams.stderr;
  if (isTTY) streams.stderr.write(`\r\x1b[K${styled(message).slice(0, (columns || 80) - 1)}`);
}

/** Whether there is a person to ask. */
export function isInteractive(): boolean {
  return streams.stdin.isTTY && streams.stderr.isTTY;
}

export async function confirm(question: string): Promise<boolean> {
  const { createInterface } = await import('node:readline/promises');
  const prompt = createInterface({ input: streams.stdin, output: streams.stderr });
  try {
    return /^y(es)?$/i.test((await prompt.question(`${question} [y/N] `)).trim());
  } catch {
    return false;
  } finally {
    prompt.close();
  }
}
