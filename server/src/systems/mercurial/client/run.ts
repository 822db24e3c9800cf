import { join } from 'node:path';
import type { RunResult } from '../../../disk/run';
import { createFile, isReadOnly } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import { asPath, explained, msg } from '../../../model/message';
import { printable } from '../../../model/text';
import { extractComplaint } from '../../shared/complaint';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import type { HgRepository } from '../read/repository';
import GUARD_EXTENSION from './guard.py';

const LOCK_WAIT_SECONDS = 3;
export const QUIET_ENVIRONMENT = { HGPLAIN: '1', HGPLAINEXCEPT: undefined, HGRCSKIPREPO: '1' };

export function configArguments(settings: Iterable<readonly [string, string]>): string[] {
  return [...settings].flatMap(([key, value]) => ['--config', `${key}=${value}`]);
}

/** Throws a Refusal for a repository that hg must not be set to work on. */
export function checkWorkable({ root, hg, base = hg }: HgRepository): void {
  // hg expands variables in the path of its staging folder, and would then work somewhere else.
  const pattern = process.platform === 'win32' ? /\$\{?(\w+)|%(\w+)%/g : /\$\{?(\w+)/g;
  for (const [whole, dollar, percent] of root.matchAll(pattern)) {
    const name = dollar ?? percent ?? '';
    if (name in process.env || /^(HG|LC_ALL$|LANGUAGE$|PWD$|REPO_FORMAT_)/.test(name)) {
      throw new Refusal(
        explained(
          msg`hg would take ${whole} in the path ${asPath(root)} for a variable`,
          'Rename that folder first.',
        ),
      );
    }
  }
  const readOnly = [hg, join(base, 'store')].find(isReadOnly);
  if (readOnly) throw new Refusal(`${readOnly} is read-only.`);
}

/** Asks the guard extension to check an upgrade. */
export interface UpgradeCheck {
  /** The program and arguments that print what must not change. */
  command: string[];
  /** The file for the state before and after. */
  report: string;
  dropsRollback: boolean;
}

interface HgOptions {
  settings?: Iterable<readonly [string, string]>;
  despiteCancel?: boolean;
  check?: UpgradeCheck;
}

/** The arguments with which hg opens the repository with no configuration of its own. */
export function openingArguments({ root, requirements }: HgRepository): string[] {
  const settings = new Map<string, string>();
  for (const { name, slowPath, extension } of CATALOGUE.values()) {
    if (slowPath) settings.set(slowPath, 'allow');
    if (extension && requirements.has(name)) settings.set(`extensions.${extension}`, '');
  }
  // -R would take a path for a URL and cut it at `#`.
  return ['--cwd', root, '-R', '.', '--noninteractive', ...configArguments(settings)];
}

/**
 * Runs hg on the repository with no configuration but `settings`: no hook or extension of the repository's or
 * the user's runs, and no format setting of theirs applies.
 */
export async function runHg(
  host: ProcedureHost,
  repository: HgRepository,
  command: string[],
  { settings = [], despiteCancel, check }: HgOptions = {},
): Promise<RunResult> {
  const extension = join(host.scratch, 'guard.py');
  createFile(extension, GUARD_EXTENSION);
  const requires = [repository.own, repository.store].flatMap((each) =>
    each?.bytes ? [[Buffer.from(each.file).toString('hex'), each.bytes.toString('hex')]] : [],
  );
  const config = configArguments([
    ...settings,
    ['extensions.repoformatguard', extension],
    ['extensions.repoformatguard:required', 'yes'],
    ['ui.timeout', `${LOCK_WAIT_SECONDS}`],
  ]);
  return host.run([...openingArguments(repository), ...config, ...command], {
    env: { ...QUIET_ENVIRONMENT, HGRCPATH: '', REPO_FORMAT_GUARD: JSON.stringify({ requires, check }) },
    timeoutMs: 0,
    despiteCancel,
    onLine(line) {
      if (/^(migrating|replacing store|waiting for lock)/.test(line)) host.progress(printable(line));
    },
  });
}

/** What a run printed; a Refusal in hg's words if it failed. */
export function requireOutput(result: RunResult): string {
  if (result.code !== 0) throw new Refusal(explained(`hg stopped: ${extractComplaint(result)}`));
  return result.stdout;
}
