import { join, sep } from 'node:path';
import type { EditFix, Fix } from '../../../model/change';
import type { Client } from '../../../model/client';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, minorDetail, msg, ownName, type Text } from '../../../model/message';
import { fromByteString, nearest, printable } from '../../../model/text';
import { lazyFix, MARKER_LIMIT, MAX_FINDINGS } from '../../shared/findings';
import { EXTENSION_NAMES, findExtension } from '../catalogue/features';
import { riskOfRaising, versionOneKeys } from '../catalogue/format-version';
import { getAbilities } from '../catalogue/support';
import { makeEdit, setKey, splice } from '../read/config-edit';
import { locateEntry, type Setting } from '../read/config-includes';
import { extensionNecessity, inForce, type ExtensionKey } from '../read/format';
import { contradictedKey, type GitRepository } from '../read/repository';
import { findWorktree } from '../read/stored-data';
import { VERSION_KEY } from '../read/value-errors';
import { fixesToRemoveKey } from './removal';

// Where a config that Git can read does not say what the repository is.

/** Version 1, with `extensions.<name>` set if one is given. */
export function raiseFix(
  repository: GitRepository,
  safety: EditFix['safety'],
  name?: string,
  value = 'true',
): EditFix {
  const { config, commonDir, format } = repository;
  const raised =
    extensionNecessity(format) === 'required' ? config.text : setKey(config.text, VERSION_KEY, '1');
  const risk = riskOfRaising(format);
  return {
    title: name
      ? imperative('Restore', `extensions.${name} = ${value}`)
      : imperative('Set', 'the format version to 1'),
    safety: risk ? 'risky' : safety,
    risk,
    edit: makeEdit(config, commonDir, name ? setKey(raised, `extensions.${name}`, value) : raised),
  };
}

/** For a key that needs format version 1. */
export function fixesToRaiseVersion(repository: GitRepository): Fix[] {
  if (!repository.configIsValid || contradictedKey(repository)) return [];
  const safety = riskOfRaising(repository.format) ? 'risky' : 'guess';
  return [
    {
      title: imperative('Set', 'the format version to 1'),
      request: { kind: 'enable', name: 'version-1' },
      safety,
    },
  ];
}

/** Renames a key to the extension that it is a typo for. */
export function respellFix(repository: GitRepository, key: ExtensionKey): EditFix | undefined {
  const { config, commonDir, format } = repository;
  if (findExtension(key.name) || key.config !== config || key.entry.header?.section !== 'extensions')
    return undefined;
  const meant = nearest(key.name, EXTENSION_NAMES, key.name.length > 8 ? 2 : 1);
  if (!meant || format.keys.has(meant) || key.all.length > MAX_FINDINGS) return undefined;
  const rename = (text: string, { entry }: Setting): string =>
    splice(text, { start: entry.start, end: entry.keyEnd }, meant);
  return lazyFix(imperative('Change', `to ${meant}`), 'guess', () =>
    makeEdit(config, commonDir, key.all.reduceRight(rename, config.text)),
  );
}

function contradictions(repository: GitRepository, installed: Client): Finding[] {
  const { format, config, hash, declaredHash, reftable } = repository;
  const findings: Finding[] = [];
  const report = (name: string, reason: string, effect: string, value?: string): void => {
    const key = format.keys.get(name);
    const at = key ?? format.versionAt;
    // Overruling what the file says is a choice; adding what it leaves out is not.
    const fixes: Fix[] = value
      ? [raiseFix(repository, key && key.entry.value !== value ? 'guess' : 'safe', name, value)]
      : key
        ? fixesToRemoveKey(repository, key, installed)
        : [];
    const place = at ? locateEntry(at) : { file: config.file };
    const message = explained(`The config does not match the data: ${reason}`, effect);
    findings.push(
      createFinding('config-contradicts-data', place, message, {
        limit: lockout(`misreads the repository: ${reason}`),
        fixes,
      }),
    );
  };
  if (hash !== declaredHash) {
    const reason = `the objects use ${hash}, and the config selects ${declaredHash}`;
    const effect = 'Even "git status" can damage the index. Run no Git command until this is fixed.';
    report('objectFormat', reason, effect, hash === 'sha256' ? hash : undefined);
  }
  const effect = 'Every branch and tag seems to be gone until this is fixed.';
  if (reftable && !inForce(format, 'refStorage')?.entry.value?.startsWith('reftable')) {
    report(
      'refStorage',
      'the refs are in a reftable store that the config does not declare',
      effect,
      'reftable',
    );
  }
  return findings;
}

function ignoredKeys(repository: GitRepository): Finding[] {
  const { format, config, commonDir, shared } = repository;
  const findings: Finding[] = [];
  const warn = (at: Setting, message: Text, fix?: EditFix): void => {
    findings.push(createFinding('ignored-setting', locateEntry(at), message, { fixes: fix && [fix] }));
  };
  const [first] = format.keys.values();
  if (first && (format.version ?? -1) < 0) {
    const message = explained(`Without a ${VERSION_KEY} of 0 or 1, Git does not heed the extensions`);
    const edit = makeEdit(config, commonDir, setKey(config.text, VERSION_KEY, '0'));
    const setZero: EditFix = { title: imperative('Set', 'the format version to 0'), safety: 'guess', edit };
    const fix = versionOneKeys(format).length ? raiseFix(repository, 'guess') : setZero;
    warn(first, message, contradictedKey(repository) ? undefined : fix);
  } else if (format.version === 0) {
    for (const key of [...format.keys.values()].slice(0, MAX_FINDINGS)) {
      const fix = respellFix(repository, key);
      if (fix)
        warn(
          key,
          explained(
            msg`Git ignores ${ownName(key.name)}${minorDetail(', which looks like a misspelt extension')}`,
          ),
          fix,
        );
    }
  }
  for (const setting of shared.included.length ? shared.settings : []) {
    if (setting.config === config || !setting.entry.name.startsWith('extensions.')) continue;
    const name = printable(fromByteString(setting.entry.name));
    warn(
      setting,
      explained(
        `Git ignores ${name} in an included file, while libgit2 heeds it`,
        `Move it to the repository's own config.`,
      ),
    );
    if (findings.length >= MAX_FINDINGS) break;
  }
  return findings;
}

/** Findings in the shared config. */
export function mismatches(repository: GitRepository, installed: Client): Finding[] {
  if (!repository.configIsValid) return [];
  return [...contradictions(repository, installed), ...ignoredKeys(repository)];
}

/** Git opens such a worktree, but without the key nothing keeps out a Git that would prune it. */
export function unguardedWorktree(repository: GitRepository, installed: Client): Finding[] {
  const { layout, configIsValid, format, root, gitDir, commonDir, files } = repository;
  if (layout !== 'Linked worktree' || !configIsValid) return [];
  const worktree = findWorktree(gitDir, files);
  if (worktree && !worktree.foreign && !(worktree.relative && !inForce(format, 'relativeWorktrees')))
    return [];
  const file = join(gitDir, 'gitdir');
  const read = files.read(file, MARKER_LIMIT);
  const content = Buffer.from(`${join(root, '.git').replaceAll(sep, '/')}\n`);
  const edit = { file, within: commonDir, expected: read.status === 'ok' ? read.bytes : null, content };
  const keepsRelative = worktree?.relative && getAbilities(installed).knows('relativeWorktrees');
  const message = !worktree
    ? explained(
        'The repository has lost the path of this worktree, so Git takes it for deleted and prunes its HEAD and index',
        'Write the path.',
      )
    : worktree.foreign
      ? explained(
          'This worktree is recorded by a path of another operating system',
          'Git here takes it for deleted and prunes its HEAD and index. Write the path that it has here or, if both systems use it, run "git worktree lock".',
        )
      : explained(
          'This worktree is recorded by a relative path, but extensions.relativeWorktrees is not set',
          'A Git older than 2.48 takes it for deleted and prunes its HEAD and index. Write the absolute path.',
        );
  if (!worktree?.relative && files.kind(join(gitDir, 'locked')) === 'file') return [];
  const fixes: EditFix[] = [
    { title: imperative('Write', 'the absolute path'), safety: 'guess', edit },
    ...(keepsRelative ? [raiseFix(repository, 'guess', 'relativeWorktrees')] : []),
  ];
  return [createFinding('config-contradicts-data', { file }, message, { severity: 'warning', fixes })];
}
