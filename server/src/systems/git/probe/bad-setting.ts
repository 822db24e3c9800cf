import { resolve } from 'node:path';
import { isWithin } from '../../../disk/paths';
import type { RunResult } from '../../../disk/run';
import type { Fix } from '../../../model/change';
import { clientLabel, type Client } from '../../../model/client';
import { brokenUserConfig } from '../../../model/client-findings';
import type { Finding } from '../../../model/finding';
import { printable, toByteString } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import { blocking } from '../../shared/findings';
import { userConfigFiles } from '../client/ask';
import { makeEdit, removeEntry } from '../read/config-edit';
import { loadConfig, locateEntry, type Setting } from '../read/config-includes';
import type { GitRepository } from '../read/repository';

/** The line of a config file that Git's complaint is about, if it is about one. */
export function findBadSetting(
  repository: GitRepository,
  failure: RunResult,
  client: Client,
): Finding | undefined {
  const { root, commonDir, files } = repository;
  const userSettings = userConfigFiles().flatMap(
    (file) => loadConfig(file, repository, files, false).settings,
  );
  const setting = findNamedSetting([...userSettings, ...repository.settings], failure.stderr, root);
  if (!setting) return undefined;

  const { config, entry } = setting;
  const place = locateEntry(setting);
  const words = `It says: ${extractComplaint(failure)}. Correct the value, or remove the line.`;
  if (userSettings.includes(setting))
    return { ...brokenUserConfig(client, config.file, `on this line. ${words}`), ...place };
  const name = printable(entry.name);
  const edit = makeEdit(config, commonDir, removeEntry(config.text, entry));
  const risk = 'Git then goes back to its default, or to your own setting.';
  const fixes: Fix[] = isWithin(config.file, commonDir)
    ? [{ title: `Remove ${name}…`, safety: 'risky', risk, edit }]
    : [];
  return blocking(
    place,
    'bad-value',
    `stops at the value of ${name}`,
    `${clientLabel(client)} stops at this line. ${words}`,
    fixes,
  );
}

/** Some values are checked only by the commands that use them, so the rest of Git goes on working. */
export function findSettingThatStopsLog(
  repository: GitRepository,
  result: RunResult,
  client: Client,
): Finding[] {
  const finding = result.code === 0 ? undefined : findBadSetting(repository, result, client);
  if (!finding) return [];
  const message = `"git log" stops at this line, and other commands may. It says: ${extractComplaint(result)}. Correct the value, or remove the line.`;
  const limit = { access: 'read-write', reason: 'cannot show the log, because of a bad setting' } as const;
  return [{ ...finding, severity: 'warning', message, limit }];
}

/** Git names a bad setting by its file and line, by its key, or only by its value. */
function findNamedSetting(settings: Setting[], stderr: string, root: string): Setting | undefined {
  const { file, line } =
    (
      / in file '(?<file>.+)' at line (?<line>\d+)$/m.exec(stderr) ??
      /bad config line (?<line>\d+) in file (?<file>.+)$/m.exec(stderr)
    )?.groups ?? {};
  const onLine = settings.find((setting) => {
    const place = locateEntry(setting);
    return file !== undefined && place.file === resolve(root, file) && place.span?.line === Number(line) - 1;
  });
  if (onLine) return onLine;

  const text = toByteString(stderr);
  const named = settings.filter(
    ({ entry }) => entry.name.includes('.') && text.toLowerCase().includes(entry.name.toLowerCase()),
  );
  const quotesValue = ({ entry }: Setting): boolean =>
    Boolean(entry.value) && (text.includes(`'${entry.value}'`) || text.includes(` ${entry.value}\n`));
  const isAboutValue =
    /\b(invalid|unknown|bad|malformed|unrecognized)\b.* (value|mode|style|format|option)\b/i.test(text);
  return named.find(quotesValue) ?? named.at(-1) ?? (isAboutValue ? settings.find(quotesValue) : undefined);
}
