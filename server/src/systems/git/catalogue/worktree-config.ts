import { join } from 'node:path';
import { asPath, msg, type Text } from '../../../model/message';
import { fromByteString, printable } from '../../../model/text';
import type { Config } from '../read/config';
import { isTrue, lastEntry, parseBoolean } from '../read/config-values';
import type { GitRepository } from '../read/repository';
import { LAYOUT_KEYS, leadsToFolder, SPARSE_KEYS, worktreeConfigsInUse } from '../read/worktree-config';
import { byHand, type Method } from './feature';

/** How extensions.worktreeConfig can go while it is true. */
export function endWorktreeConfig(repository: GitRepository): Method {
  // Settings that Git does not heed now must not come into force by moving.
  const mainFile = repository.own && join(repository.commonDir, 'config.worktree');
  let movesLayoutKeys: Config | undefined;
  let leftover: string | undefined;
  for (const { file, config } of worktreeConfigsInUse(repository)) {
    if (!config) return byHand(msg`${asPath(file)} cannot be read. Fix or empty it first.`);
    const obstacle = findObstacle(repository, config, file === mainFile);
    if (obstacle) return byHand(obstacle);
    if (config.entries.some(({ name }) => LAYOUT_KEYS.includes(name))) movesLayoutKeys = config;
    if (config.entries.some(({ name }) => SPARSE_KEYS.includes(name))) leftover ??= file;
  }
  const text =
    leftover &&
    msg`Git will stop reading the lines that turn sparse checkout off, such as those in ${asPath(leftover)}. They stay in place, and matter only if another config, such as your global one, turns it on.`;
  return { by: 'key', risk: text ? { text, consent: 'always' } : null, movesLayoutKeys };
}

/** What must be done about one file before Git can stop reading it, if anything. */
function findObstacle(repository: GitRepository, config: Config, isMain: boolean): Text | undefined {
  const { file } = config;
  if (isTrue(lastEntry(config, 'core.sparsecheckout')))
    return msg`${asPath(file)} turns on a sparse checkout. Run "git sparse-checkout disable" in that worktree first.`;
  const worktree = isMain ? lastEntry(config, 'core.worktree') : undefined;
  if (worktree && !leadsToFolder(repository.commonDir, worktree, repository))
    return msg`core.worktree in ${asPath(file)} names no folder. Correct it first.`;
  const staying = config.entries.filter(({ name }) => !(isMain && LAYOUT_KEYS.includes(name)));
  const others = staying.filter(
    ({ name, value }) => !SPARSE_KEYS.includes(name) || parseBoolean(value) !== false,
  );
  if (others.length) {
    const names = [...new Set(others.map(({ name }) => printable(fromByteString(name))))];
    const listed = names.slice(0, 5).join(', ') + (names.length > 5 ? ' and more' : '');
    return msg`${asPath(file)} sets ${listed}, which would stop applying. First take that out of the file, and put in the shared config what suits every worktree.`;
  }
  const overridden = repository.shared.settings.find(
    ({ entry }) => SPARSE_KEYS.includes(entry.name) && isTrue(entry) && lastEntry(config, entry.name),
  );
  return (
    overridden &&
    msg`${asPath(file)} turns off ${overridden.entry.name}, which ${asPath(overridden.config.file)} turns on. Remove it from the latter first.`
  );
}
