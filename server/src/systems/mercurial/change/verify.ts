import { join } from 'node:path';
import type { RunResult } from '../../../disk/run';
import { messageOf, Refusal } from '../../../model/change';
import { complaintOf } from '../../shared/complaint';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { UPGRADE_MARKER } from '../catalogue/requirement';
import { outputOf, runHg } from '../client/run';
import { readRepository, type Repository } from '../read/repository';
import { revertRewrite } from './restore';

const lacksFncacheEntry = ({ stderr }: RunResult): boolean => stderr.includes('debugrebuildfncache');
const isDamaged = ({ stderr }: RunResult): boolean => stderr.includes('integrity error');
const changesetsIn = ({ stdout }: RunResult): string | undefined =>
  /^checked (\d+) changesets/m.exec(stdout)?.[1];

/** Refuses a store that a rewrite would make worse. Returns hg's report, for `verifyAfter`. */
export async function verifyBefore(host: ProcedureHost, repository: Repository): Promise<RunResult> {
  host.progress('Verifying the store');
  const result = await runHg(host, repository, ['verify'], []);
  if (isDamaged(result)) {
    throw new Refusal(
      `\`hg verify\` finds damage, so nothing was done. Run it, and fix what it lists first. It ends: ${complaintOf(result)}`,
    );
  }
  if (lacksFncacheEntry(result)) {
    throw new Refusal(
      "The store's fncache is incomplete, and a rewrite drops the history of files that it omits, so nothing was done. Run `hg debugrebuildfncache` first.",
    );
  }
  outputOf(result);
  return result;
}

export function wayBack(hg: string, backup: string): string {
  const [store, requires] = [join(hg, 'store'), join(hg, 'requires')];
  return `To go back, with no hg running: move ${store} aside, move ${join(backup, 'store')} into its place, copy ${join(backup, 'requires')} over ${requires}, delete any line ${UPGRADE_MARKER} from ${join(store, 'requires')}, and delete ${join(store, 'undo')}*. Newer commits are then only in the store that you moved aside.`;
}

/**
 * A sentence on whether the rewritten history is sound. The change is made, so a cancel is no failure.
 * A damaged store is exchanged for the one in `backup`, unless that would take commits away.
 */
export async function verifyAfter(
  host: ProcedureHost,
  root: string,
  before: RunResult,
  backup: string | undefined,
): Promise<string> {
  host.progress('Verifying the new store');
  const repository = readRepository(root, host.files, CATALOGUE);
  const result = await runHg(host, repository, ['verify'], []).catch(() => undefined);
  if (!result || !(isDamaged(result) || lacksFncacheEntry(result)))
    return result?.code === 0 ? '`hg verify` passes.' : 'It is not verified: run `hg verify`.';

  const damage = '`hg verify` finds damage after the switch';
  if (!backup) throw new Refusal(`${damage}. Run it to see what.`);
  let aside: string;
  try {
    if (changesetsIn(result) !== changesetsIn(before))
      throw new Refusal('The number of changesets has changed.');
    aside = await revertRewrite(host.files, repository, backup);
  } catch (error) {
    throw new Refusal(
      `${damage}, and the old store was not put back. ${messageOf(error)} ${wayBack(repository.hg, backup)}`,
    );
  }
  throw new Refusal(`${damage}, so the old store was put back. The damaged one is in ${aside}.`);
}
