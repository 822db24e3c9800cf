import { basename, join } from 'node:path';
import { realPath } from '../../../disk/paths';
import { lstat, readFile } from '../../../disk/read';
import { replaceFile } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import type { Client } from '../../../model/client';
import { plural, printable } from '../../../model/text';
import { checkScope } from '../../shared/guard/scope';
import type { Plan } from '../../system';
import { PATHS_MIGRATION } from '../catalogue/migrations';
import { requireGit } from '../client/run';
import { relativeWorktrees } from '../judge/removal';
import { VERSION_KEY } from '../judge/value-findings';
import { gitDirOf } from '../read/locate';
import type { Repository } from '../read/repository';
import { linkedGitDirs, worktreeOf } from '../read/stored-data';
import { removeKey } from './config-edit';
import { guardedRun } from './guard';
import { override, RELATIVE_PATHS } from './override';
import { reopen, rewriteConfig } from './reopen';
import { leaving, refuseUnknownKeys, withKey } from './migration';

export function planWorktreePaths(repository: Repository, relative: boolean, installed: Client): Plan {
  const { root, files } = repository;
  const command = ['worktree', 'repair', relative ? '--relative-paths' : '--no-relative-paths'];

  refuseUnknownKeys(repository);
  // Given no paths, Git converts nothing and still succeeds.
  const paths = linkedGitDirs(repository, files).map((gitDir) => {
    const path = worktreeOf(gitDir, files)?.root;
    if (!path || files.kind(join(path, '.git')) === 'missing')
      throw new Refusal(
        `The worktree ${printable(path ?? basename(gitDir))} is not there. If it was moved, run "git worktree repair" with its new path. Only if it was deleted, run ${files.kind(join(gitDir, 'locked')) === 'file' ? '"git worktree unlock" and ' : ''}"git worktree prune".`,
      );
    if (gitDirOf(path, files) !== realPath(gitDir))
      throw new Refusal(
        `The worktree ${printable(path)} does not point back to this repository, which may be a copy, and Git would take it over. If this one was moved, run "git worktree repair" first.`,
      );
    checkScope({ folders: [path], rewrites: /^\.git$/, skips: /^(?!\.git$)/ });
    return path;
  });
  const reach = {
    rewrites: /^(config|worktrees(\/[^/]+(\/gitdir)?)?)$/,
    named: new RegExp(
      `^the setting (${VERSION_KEY}|extensions.relativeworktrees|worktree.userelativepaths)$`,
    ),
    outside: paths.map((path) => join(path, '.git')),
  };
  requireGit(
    installed,
    PATHS_MIGRATION.since,
    `With one, run "git ${command.join(' ')}" with the path of each worktree.`,
  );
  const rewrite = (current: Repository): string =>
    relative
      ? withKey(current, 'relativeWorktrees', 'true')
      : removeKey(current.config.text, 'extensions.relativeworktrees');
  return {
    title: `Record the worktrees by ${relative ? 'relative' : 'absolute'} paths`,
    steps: [
      `Run: git ${command.join(' ')}, for ${plural(paths.length, 'worktree')}`,
      `${relative ? 'Set' : 'Check that no relative path is left, then remove'} extensions.relativeWorktrees`,
    ],
    procedure: {
      ...leaving(repository, rewrite(repository)),
      undo: { kind: relative ? 'disable' : 'enable', name: 'relativeWorktrees' },
      run: guardedRun(repository, reach, async (git, host) => {
        // Git rewrites these in place, which would change a backup made of hard links too.
        for (const file of [
          ...reach.outside,
          ...linkedGitDirs(repository, files).map((dir) => join(dir, 'gitdir')),
        ])
          if (lstat(file)?.nlink !== 1) replaceFile(file, readFile(file));
        if (paths.length) await git.run([...command, '--', ...paths]);
        const [left] = relative ? [] : relativeWorktrees(reopen(root, host.files));
        if (left) throw new Refusal(`${left} is still recorded by a relative path, so the key stays.`);
        await rewriteConfig(host, root, rewrite);
        if (!relative) await override(git, host, root, RELATIVE_PATHS);
      }),
    },
  };
}
