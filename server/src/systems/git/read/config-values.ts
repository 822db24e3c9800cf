import type { Config, ConfigEntry } from './config';

const INTEGER = /^[ \t-\r]*([+-]?)(?:0x([\da-f]+)|(0[0-7]*)|([1-9]\d*))([kmg]?)$/i;
const INT_MAX = 2 ** 31 - 1;

/** A number as Git reads it: decimal, octal or hexadecimal, with an optional unit. */
export function parseInteger(value: string | null): number | undefined {
  const match = INTEGER.exec(value ?? '');
  if (!match) return undefined;
  const [, sign, hexadecimal, octal, decimal, unit = ''] = match;
  const digits = hexadecimal ? parseInt(hexadecimal, 16) : octal ? parseInt(octal, 8) : Number(decimal);
  const size = digits * 1024 ** (unit ? 'kmg'.indexOf(unit.toLowerCase()) + 1 : 0);
  if (size > INT_MAX) return undefined;
  return sign === '-' && size ? -size : size;
}

export function parseBoolean(value: string | null): boolean | undefined {
  if (value === null || /^(true|yes|on)$/i.test(value)) return true;
  if (/^(false|no|off|)$/i.test(value)) return false;
  const number = parseInteger(value);
  return number === undefined ? undefined : number !== 0;
}

/** The entry that counts: the last one. `name` is in lower case. */
export function lastEntry(config: Config, name: string): ConfigEntry | undefined {
  return config.entries.findLast((entry) => entry.name === name);
}

export function isTrue(entry: ConfigEntry | undefined): boolean {
  return entry !== undefined && parseBoolean(entry.value) === true;
}
