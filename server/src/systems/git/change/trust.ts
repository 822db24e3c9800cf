import { dirname } from 'node:path';
import type { Runner } from '../../../disk/run';
import { Refusal, risks } from '../../../model/change';
import type { ControlDir } from '../../../model/control-dir';
import { shellCommand } from '../../../model/shell-word';
import { extractComplaint } from '../../shared/complaint';
import type { Plan } from '../../system';
import { cleanEnvironment } from '../client/run';
import { readOnlyGit, refusesOwner, safeDirectoryEntry } from '../probe/session';

const ADD = ['--add', 'safe.directory'];
const REMOVE = ['--fixed-value', '--unset-all', 'safe.directory'];

export function planTrust({ root, findings }: ControlDir): Plan {
  if (!findings.some(({ code }) => code === 'untrusted-owner'))
    return { title: `Git does not refuse ${root} for its owner` };
  const entry = safeDirectoryEntry(root);
  if (entry.endsWith('/*'))
    throw new Refusal(
      `Git would take ${root} for a pattern, and trust every repository beside it. Rename the folder.`,
    );
  const undoCommand = shellCommand(['git', 'config', '--global', ...REMOVE, entry]);
  return {
    title: 'Trust this repository',
    steps: [`Add ${entry} to safe.directory in your global Git config.`],
    warnings: risks(
      'Git has this guard because a repository’s config and hooks name programs. Once you trust it, its owner can have them run as you, even by "git status".',
    ),
    procedure: {
      undo: { kind: 'repair', name: 'distrust-owner' },
      async run(host) {
        await editGlobalConfig(host, [...ADD, entry]);
        if (!refusesOwner(await readOnlyGit(host, root)(['rev-parse', '--git-dir'])))
          return `To take it back, run: ${undoCommand}`;
        await editGlobalConfig(host, [...REMOVE, entry]);
        throw new Refusal(
          `Git still refused ${root}, so the entry was taken out again. An empty safe.directory that Git reads later cancels it.`,
        );
      },
    },
  };
}

export function planDistrust({ root }: ControlDir): Plan {
  return {
    title: 'Stop trusting this repository',
    procedure: {
      undo: { kind: 'repair', name: 'trust-owner' },
      run: (host) => editGlobalConfig(host, [...REMOVE, safeDirectoryEntry(root)]),
    },
  };
}

/** Git edits the file under its own lock, and outside every repository. */
async function editGlobalConfig(runner: Runner, args: string[]): Promise<void> {
  const env = { ...cleanEnvironment(), GIT_CEILING_DIRECTORIES: dirname(runner.scratch) };
  const result = await runner.run(['config', '--global', ...args], { env });
  if (result.code !== 0)
    throw new Refusal(`Git could not change your global config: ${extractComplaint(result)}.`);
}
