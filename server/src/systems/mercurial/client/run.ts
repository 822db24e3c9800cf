import { join } from 'node:path';
import type { RunResult } from '../../../disk/run';
import { createFile, isReadOnly } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import { printable } from '../../../model/text';
import { complaintOf } from '../../shared/complaint';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import type { Repository } from '../read/repository';

const LOCK_WAIT_SECONDS = 3;
export const QUIET_ENVIRONMENT = { HGPLAIN: '1', HGPLAINEXCEPT: undefined, HGRCSKIPREPO: '1' };

export function configArguments(settings: Iterable<readonly [string, string]>): string[] {
  return [...settings].flatMap(([key, value]) => ['--config', `${key}=${value}`]);
}

/**
 * hg reads the requirements before it takes its locks, and would write them back over a change made while it
 * waited. This has it check them once it holds the locks, and that no transaction was abandoned meanwhile.
 */
const GUARD_EXTENSION = `
import binascii, json, os
from mercurial import error

expected = json.loads(os.environ['REPO_FORMAT_EXPECTED'])

def reposetup(ui, repo):
    class guarded(repo.__class__):
        def lock(self, *args, **kwargs):
            held = super(guarded, self).lock(*args, **kwargs)
            if self.currenttransaction() is None and self.svfs.exists(b'journal'):
                held.release()
                raise error.Abort(b"a transaction was abandoned; run 'hg recover' first")
            while expected:
                path, content = expected.pop()
                with open(binascii.unhexlify(path), 'rb') as stream:
                    if stream.read() != binascii.unhexlify(content):
                        held.release()
                        raise error.Abort(b'another process changed the requirements meanwhile; try again')
            return held
    repo.__class__ = guarded
`;

/** Throws a Refusal for a repository that hg must not be set to work on. */
export function checkWorkable({ root, hg, base = hg }: Repository): void {
  // hg expands variables in the path of its staging folder, and would then work somewhere else.
  const pattern = process.platform === 'win32' ? /\$\{?(\w+)|%(\w+)%/g : /\$\{?(\w+)/g;
  for (const [whole, dollar, percent] of root.matchAll(pattern)) {
    const name = dollar ?? percent ?? '';
    if (name in process.env || /^(HG|LC_ALL$|LANGUAGE$|PWD$|REPO_FORMAT_)/.test(name)) {
      throw new Refusal(
        `hg would take ${whole} in the path ${root} for a variable. Rename that folder first.`,
      );
    }
  }
  const readOnly = [hg, join(base, 'store')].find(isReadOnly);
  if (readOnly) throw new Refusal(`${readOnly} is read-only.`);
}

/**
 * Runs hg on the repository with no configuration but `settings`: no hook or extension of the repository's or
 * the user's runs, and no format setting of theirs applies.
 */
export async function runHg(
  host: ProcedureHost,
  { root, own, store, requirements }: Repository,
  command: string[],
  settings: Iterable<readonly [string, string]>,
  despiteCancel = false,
): Promise<RunResult> {
  const guard = join(host.scratch, 'guard.py');
  createFile(guard, GUARD_EXTENSION);
  const expected = [own, store].flatMap((requires) =>
    requires?.bytes ? [[Buffer.from(requires.file).toString('hex'), requires.bytes.toString('hex')]] : [],
  );
  const all = new Map([
    ...settings,
    ['extensions.repoformatguard', guard],
    ['extensions.repoformatguard:required', 'yes'],
    ['ui.timeout', `${LOCK_WAIT_SECONDS}`],
  ]);
  for (const { name, slowPath, extension } of CATALOGUE.values()) {
    if (slowPath) all.set(slowPath, 'allow');
    if (extension && requirements.has(name)) all.set(`extensions.${extension}`, '');
  }
  // -R would take a path for a URL and cut it at `#`.
  return host.run(['--cwd', root, '-R', '.', '--noninteractive', ...configArguments(all), ...command], {
    env: { ...QUIET_ENVIRONMENT, HGRCPATH: '', REPO_FORMAT_EXPECTED: JSON.stringify(expected) },
    timeoutMs: 0,
    despiteCancel,
    onLine(line) {
      if (/^(migrating|replacing store|waiting for lock)/.test(line)) host.progress(printable(line));
    },
  });
}

/** What a run printed; a Refusal in hg's words if it failed. */
export function outputOf(result: RunResult): string {
  if (result.code !== 0) throw new Refusal(`hg stopped: ${complaintOf(result)}.`);
  return result.stdout;
}
