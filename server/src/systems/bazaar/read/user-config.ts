import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import type { Files } from '../../../disk/read';
import { parseConfigFile, findSetting, type ConfigFile } from './config';

export const CONFIG_LIMIT = 1 << 20;

function configFolders(): string[] {
  const { BRZ_HOME, BZR_HOME, XDG_CONFIG_HOME, APPDATA } = process.env;
  const base = BRZ_HOME ?? XDG_CONFIG_HOME ?? APPDATA ?? join(homedir(), '.config');
  return [join(base, 'breezy'), join(base, 'bazaar'), join(BZR_HOME ?? homedir(), '.bazaar')];
}

/** One of the user's own configuration files, from the first folder that has it. */
export function userConfig(files: Files, ...names: string[]): (ConfigFile & { file: string }) | undefined {
  for (const file of configFolders().flatMap((folder) => names.map((name) => join(folder, name)))) {
    const result = files.read(file, CONFIG_LIMIT);
    if (result.status === 'ok') return { ...parseConfigFile(result.bytes), file };
  }
  return undefined;
}

function accountName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a user id that has no account.
    return process.env.USER ?? 'unknown';
  }
}

/** The names that the client may put in a lock for this user, the one that it prefers first. */
export function userNames(files: Files): string[] {
  const { BRZ_EMAIL, BZR_EMAIL, EMAIL } = process.env;
  const config = userConfig(files, 'breezy.conf', 'bazaar.conf');
  const configured =
    config && (findSetting(config, 'email', 'DEFAULT') ?? findSetting(config, 'email'))?.value;
  return [BRZ_EMAIL, BZR_EMAIL, configured, EMAIL, accountName()].filter((name): name is string =>
    Boolean(name),
  );
}
