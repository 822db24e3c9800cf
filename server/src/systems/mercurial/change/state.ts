import { join } from 'node:path';
import { bestEffort } from '../../../disk/errors';
import { readFile } from '../../../disk/read';
import { remove } from '../../../disk/write';
import { changedKeys } from '../../shared/guard';
import type { ProcedureHost } from '../../system';
import { openingArguments, runHg, type UpgradeCheck } from '../client/run';
import type { HgRepository } from '../read/repository';

/** One line for each head, and a last one for the working copy. */
const TEMPLATE =
  "{rev} {node} {phase} {p1node} {p2node}{ifeq(rev, 2147483647, ' {file_adds|json} {file_dels|json} {file_copies|json}')}\\n";
const LOG = ['log', '--hidden', '-r', 'heads(all()) + wdir()', '-T', TEMPLATE];

/** What an upgrade could spoil. */
export interface State {
  /** The output of `LOG`; null if hg failed. */
  log: string | null;
  /** A digest of each file that hg copies into a new store without reading it, such as the phases. */
  storeFiles: Record<string, string>;
}

/** What the guard extension saw under hg's locks. */
export interface UpgradeReport {
  before: State;
  after: State;
}

export function prepareCheck(
  host: ProcedureHost,
  repository: HgRepository,
  dropsRollback: boolean,
): UpgradeCheck {
  const report = join(host.scratch, 'upgrade.json');
  remove(report);
  return {
    command: [host.executable ?? 'hg', ...openingArguments(repository), ...LOG],
    report,
    dropsRollback,
  };
}

export function readReport({ report }: UpgradeCheck): UpgradeReport | undefined {
  return bestEffort(() => JSON.parse(readFile(report).toString()) as UpgradeReport);
}

export async function readLog(host: ProcedureHost, repository: HgRepository): Promise<State['log']> {
  const { code, stdout } = await runHg(host, repository, LOG, { despiteCancel: true });
  return code === 0 ? stdout : null;
}

export function findHarm(report: UpgradeReport | undefined): string[] {
  if (!report?.after.log) return ['whether hg can read it'];
  return changedKeys(factsIn(report.before), factsIn(report.after));
}

function factsIn({ log, storeFiles }: State): Map<string, string> {
  const lines = (log ?? '').trim().split('\n');
  return new Map([
    ['the parents of the working copy, or the files added to it or removed', lines.pop() ?? ''],
    ['the heads of the history', lines.join()],
    ...Object.entries(storeFiles).map(([name, digest]) => [`.hg/store/${name}`, digest] as const),
  ]);
}
