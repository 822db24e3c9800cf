import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';
import { streams } from './terminal';

const NARROWEST = 20;

/** Nothing that is piped is wrapped. */
const columns = (): number => (streams.stdout.isTTY ? streams.stdout.columns || 80 : Infinity);

export function fitsLine(text: string): boolean {
  return columns() === Infinity || stringWidth(text) <= columns();
}

/** Styled text as whole lines of the terminal. Those after the first start with `hanging`. */
export function wrapped(text: string, indent = '', hanging = indent): string {
  if (fitsLine(indent + text)) return `${indent}${text}\n`;
  const lines = wrapAnsi(
    text,
    Math.max(NARROWEST, columns() - Math.max(stringWidth(indent), hanging.length)),
  ).split('\n');
  return `${indent}${lines.join(`\n${hanging}`)}\n`;
}
