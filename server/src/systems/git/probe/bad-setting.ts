import { join, resolve } from 'node:path';
import { isWithin } from '../../../disk/paths';
import type { RunResult } from '../../../disk/run';
import type { Fix } from '../../../model/change';
import { clientLabel, type Client } from '../../../model/client';
import { brokenUserConfig } from '../../../model/client-findings';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative } from '../../../model/message';
import { printable, toByteString } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import { userConfigFiles } from '../client/ask';
import { makeEdit, removeEntry } from '../read/config-edit';
import { loadConfig, locateEntry, readConfig, type Setting } from '../read/config-includes';
import type { GitRepository } from '../read/repository';
import { booleanRule, type ValueRule } from '../read/value-errors';

/** Git reads these only once it compares a file or a submodule, which the probe does not let it do. */
const READ_LATE: [RegExp, Pick<ValueRule, 'expected' | 'accepts'>][] = [
  [/^filter\..*\.(clean|smudge|process)$/s, { expected: 'a command', accepts: (value) => value !== null }],
  [/^filter\..*\.required$/s, booleanRule()],
  [
    /^submodule\..*\.ignore$/s,
    {
      expected: 'all, dirty, untracked or none',
      accepts: (value) => /^(all|dirty|untracked|none)$/.test(value ?? ''),
    },
  ],
];

/** The line of a config file that Git's complaint is about, if it is about one. */
export function findBadSetting(
  repository: GitRepository,
  failure: RunResult,
  client: Client,
): Finding | undefined {
  const userSettings = readUserSettings(repository);
  // A warning can name a setting that has no part in the failure.
  const errors = failure.stderr.replace(/^(warning|hint):.*\n/gm, '');
  const setting = findNamedSetting([...userSettings, ...repository.settings], errors, repository.root);
  if (!setting) return undefined;

  const { config, entry } = setting;
  const place = locateEntry(setting);
  const words = `It says: ${extractComplaint(failure)}. Correct the value, or remove the line.`;
  if (userSettings.includes(setting))
    return { ...brokenUserConfig(client, config.file, explained('on this line', words)), ...place };
  return createFinding('bad-value', place, explained(`${clientLabel(client)} stops at this line`, words), {
    limit: lockout(`stops at the value of ${printable(entry.name)}`),
    fixes: fixesToRemove(setting, repository),
  });
}

function readUserSettings(repository: GitRepository): Setting[] {
  return userConfigFiles().flatMap((file) => loadConfig(file, repository, repository.files, false).settings);
}

function fixesToRemove({ config, entry }: Setting, { commonDir }: GitRepository): Fix[] {
  if (!isWithin(config.file, commonDir)) return [];
  const edit = makeEdit(config, commonDir, removeEntry(config.text, entry));
  const risk = 'Git then goes back to its default, or to your own setting.';
  return [
    { title: imperative('Remove', printable(entry.name)), asksFirst: true, safety: 'risky', risk, edit },
  ];
}

/** Some values are checked only by the commands that use them, so the rest of Git goes on working. */
export function reportLogFailure(repository: GitRepository, failure: RunResult, client: Client): Finding {
  const words = `It says: ${extractComplaint(failure)}.`;
  const finding = findBadSetting(repository, failure, client);
  if (!finding) {
    return createFinding(
      'client-refuses',
      { file: repository.config.file },
      explained('"git log" fails here', `${words} If that does not name the cause, run "git fsck" there.`),
      { severity: 'warning', limit: { access: 'read-write', reason: 'cannot show the log' } },
    );
  }
  const message = explained(
    '"git log" stops at this line, and other commands may',
    `${words} Correct the value, or remove the line.`,
  );
  const limit = { access: 'read-write', reason: 'cannot show the log, because of a bad setting' } as const;
  return { ...finding, severity: 'warning', message, limit };
}

/** The first bad value that stops `git status`, but that the probe's own commands never get to. */
export function findSettingsReadLate(repository: GitRepository): Finding[] {
  if (repository.layout === 'Bare repository') return [];
  const settings = [...readUserSettings(repository), ...repository.settings];
  for (const setting of settings) {
    const { name, value } = setting.entry;
    const rule = READ_LATE.find(([pattern]) => pattern.test(name))?.[1];
    if (!rule || rule.accepts(value) || !isConsulted(setting, settings, repository)) continue;
    const message = explained(
      `"git status" stops at this line, since ${printable(name)} must be ${rule.expected}`,
      'Correct the value, or remove the line.',
    );
    const reason = `stops at the value of ${printable(name)}`;
    return [
      createFinding('bad-value', locateEntry(setting), message, {
        limit: lockout(reason),
        fixes: fixesToRemove(setting, repository),
      }),
    ];
  }
  return [];
}

/** Git parses every line of a filter. For a submodule, it looks up the last value, and only if .gitmodules has the name. */
function isConsulted(setting: Setting, settings: Setting[], { root, files }: GitRepository): boolean {
  const { name } = setting.entry;
  if (!name.startsWith('submodule.')) return true;
  if (setting !== settings.findLast(({ entry }) => entry.name === name)) return false;
  const gitmodules = readConfig(join(root, '.gitmodules'), files);
  const pathKey = name.replace(/ignore$/, 'path');
  return 'entries' in gitmodules && gitmodules.entries.some((entry) => entry.name === pathKey);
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
    Boolean(entry.value) &&
    [`'${entry.value}'`, ` ${entry.value}\n`, `use ${entry.value} as`].some((words) => text.includes(words));
  const isAboutValue =
    /\b(invalid|unknown|bad|malformed|unrecognized)\b.* (value|mode|style|format|option|refspec|algorithm)\b|as an exclude file/i.test(
      text,
    );
  return named.find(quotesValue) ?? named.at(-1) ?? (isAboutValue ? settings.find(quotesValue) : undefined);
}
