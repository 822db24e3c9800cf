import { dirname } from 'node:path';
import { writeEdit } from '../../../disk/edit';
import { realPath } from '../../../disk/paths';
import { readFile } from '../../../disk/read';
import type { Runner, RunResult } from '../../../disk/run';
import { Refusal, risks } from '../../../model/change';
import type { ControlDir } from '../../../model/control-dir';
import { asCommand, asPath, imperative, msg } from '../../../model/message';
import { toByteString } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import type { Plan } from '../../system';
import { lockAt } from '../client/lock';
import { cleanEnvironment } from '../client/run';
import { readOnlyGit, refusesOwner, safeDirectoryEntry } from '../probe/session';
import { parseConfig } from '../read/config';
import { makeEdit, removeEntryAndEmptySection } from '../read/config-edit';

const KEY = 'safe.directory';

/** A POSIX pattern for just this value. `--fixed-value` would need Git 2.30. */
const exactPattern = (value: string): string => `^${value.replace(/[.[\\()*+?{|^$]/g, '\\$&')}$`;

export function planTrust({ root, findings }: ControlDir): Plan {
  if (!findings.some(({ code }) => code === 'untrusted-owner'))
    return { title: msg`Git does not refuse ${asPath(root)} for its owner` };
  const entry = safeDirectoryEntry(root);
  if (entry.endsWith('/*'))
    throw new Refusal(
      msg`Git would take ${asPath(root)} for a pattern, and trust every repository beside it. Rename the folder.`,
    );
  return {
    title: imperative('Trust', 'this repository'),
    steps: [`Add ${entry} to safe.directory in your global Git config.`],
    warnings: risks(
      'Git has this guard because a repository’s config and hooks name programs. Once you trust it, its owner can have them run as you, even by "git status".',
    ),
    procedure: {
      undo: { kind: 'repair', name: 'distrust-owner' },
      async run(host) {
        const hadOwnEntry = (await findFileWithEntry(host, entry)) !== undefined;
        const added = await runGlobalConfig(host, ['--add', KEY, entry]);
        if (added.code !== 0)
          throw new Refusal(`Git could not change your global config: ${extractComplaint(added)}.`);
        if (!refusesOwner(await readOnlyGit(host, root)(['rev-parse', '--git-dir'])))
          return hadOwnEntry
            ? `To take it back, delete the last ${KEY} line that names it from your global Git config.`
            : msg`To take it back, run: ${asCommand('git', 'config', '--global', '--unset', KEY, exactPattern(entry))}`;
        await removeLastEntry(host, entry);
        throw new Refusal(
          msg`Git still refused ${asPath(root)}, so the entry was taken out again. An empty safe.directory that Git reads later cancels it.`,
        );
      },
    },
  };
}

export function planDistrust({ root }: ControlDir): Plan {
  return {
    title: imperative('Stop', 'trusting this repository'),
    procedure: {
      undo: { kind: 'repair', name: 'trust-owner' },
      run: (host) => removeLastEntry(host, safeDirectoryEntry(root)),
    },
  };
}

/** Runs outside every repository. */
function runGlobalConfig(runner: Runner, args: string[]): Promise<RunResult> {
  const env = { ...cleanEnvironment(), GIT_CEILING_DIRECTORIES: dirname(runner.scratch) };
  return runner.run(['config', '--global', ...args], { env });
}

/** Git chooses among several files for the global config, so it is asked which one has the entry. */
async function findFileWithEntry(runner: Runner, value: string): Promise<string | undefined> {
  const { stdout } = await runGlobalConfig(runner, ['--show-origin', '--null', '--get-all', KEY]);
  return [...stdout.matchAll(/file:([^\0]*)\0([^\0]*)\0/g)].findLast((match) => match[2] === value)?.[1];
}

/** Git can only remove every line with a value, and an earlier one is the user's own. */
async function removeLastEntry(runner: Runner, value: string): Promise<void> {
  const file = await findFileWithEntry(runner, value);
  if (!file) throw new Refusal(`Your global Git config has no ${KEY} entry for ${value}.`);
  const target = realPath(file);
  const config = parseConfig(target, readFile(target));
  const ours = config.entries.findLast((entry) => entry.name === KEY && entry.value === toByteString(value));
  if (!ours) throw new Refusal(msg`${asPath(file)} has changed since it was read, so it was left alone.`);
  const text = removeEntryAndEmptySection(config.text, ours);
  await writeEdit(makeEdit(config, dirname(target), text), [lockAt(`${target}.lock`)]);
}
