import { selfReport } from '../../../model/client';
import { parseBoolean, parseInteger } from '../read/config-values';
import type { Override, Site } from './feature';

/** Null for a key with no value. */
export type SettingValue = string | null | undefined;

/** For a setting that is true or false. */
export function keep(setting: string, on: boolean, impliedBy?: string): Override {
  return { setting, undoing: String(!on), value: String(on), impliedBy };
}

/** The same, where Git's default is the opposite. */
export function insistOn(setting: string, on: boolean): Override {
  return { ...keep(setting, on), byDefault: true };
}

/** The repository's value, or else the user's, if `client/ask.ts` collects that. */
export function readSetting({ repository, installed }: Site, setting: string): SettingValue {
  const name = setting.toLowerCase();
  const own = repository.settings.findLast(({ entry }) => entry.name === name);
  return own ? own.entry.value : selfReport(installed).git?.settings?.[name];
}

/** Undefined if it is not set, or is neither true nor false. */
export function readBoolean(site: Site, setting: string): boolean | undefined {
  const value = readSetting(site, setting);
  return value === undefined ? undefined : parseBoolean(value);
}

/** `valueOf` takes a name in lower case. */
export function undoes(override: Override, valueOf: (name: string) => SettingValue): boolean {
  const { setting, undoing, impliedBy, impliedWhen, byDefault } = override;
  const set = valueOf(setting.toLowerCase());
  if (set !== undefined) return `${/^\d/.test(undoing) ? parseInteger(set) : parseBoolean(set)}` === undoing;
  if (byDefault) return true;
  const implied = impliedBy ? valueOf(impliedBy.toLowerCase()) : undefined;
  if (implied === undefined) return false;
  return impliedWhen ? implied?.toLowerCase() === impliedWhen : parseBoolean(implied) === true;
}

/** For where Git is not run: goes by the repository's settings, and by what the installed Git said of the user's. */
export function wouldUndo(site: Site, override: Override): boolean {
  return undoes(override, (name) => readSetting(site, name));
}
