import type { RunResult } from '../../../disk/run';
import { Refusal } from '../../../model/change';
import { msg } from '../../../model/message';
import { extractComplaint } from '../../shared/complaint';
import { listNames } from '../../shared/guard';
import type { ProcedureHost } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { requireOutput, runHg } from '../client/run';
import { readRepository, type HgRepository } from '../read/repository';

const lacksFncacheEntry = ({ stderr }: RunResult): boolean => stderr.includes('debugrebuildfncache');
const isDamaged = ({ stderr }: RunResult): boolean => stderr.includes('integrity error');

/** Refuses a store that a rewrite would make worse. */
export async function verifyBefore(host: ProcedureHost, repository: HgRepository): Promise<void> {
  host.progress('Verifying the store');
  const result = await runHg(host, repository, ['verify']);
  // With censor.policy = ignore, the user's own `hg verify` passes.
  const censored = [...result.stderr.matchAll(/^ (.+)@(\d+): censored file data$/gm)];
  if (censored.length) {
    const revisions = listNames(censored.map(([, file, revision]) => `${file} in revision ${revision}`));
    throw new Refusal(
      msg`The history holds censored data, which hg cannot be trusted to rewrite: ${revisions}. Nothing was done. Make a new copy with \`hg clone --pull\` and the format settings that you want.`,
    );
  }
  if (isDamaged(result)) {
    throw new Refusal(
      `\`hg verify\` finds damage, so nothing was done. Run it, and fix what it lists first. It ends: ${extractComplaint(result)}`,
    );
  }
  if (lacksFncacheEntry(result)) {
    throw new Refusal(
      "The store's fncache is incomplete, and a rewrite drops the history of files that it omits, so nothing was done. Run `hg debugrebuildfncache` first.",
    );
  }
  requireOutput(result);
}

/** A sentence on whether the rewritten history is sound. The change is made, so a cancel is no failure. */
export async function verifyAfter(host: ProcedureHost, root: string): Promise<string> {
  host.progress('Verifying the new store');
  const result = await runHg(host, readRepository(root, host.files, CATALOGUE), ['verify']).catch(
    () => undefined,
  );
  if (result && (isDamaged(result) || lacksFncacheEntry(result)))
    throw new Refusal('`hg verify` finds damage after the switch.');
  return result?.code === 0 ? '`hg verify` passes.' : 'It is not verified: run `hg verify`.';
}
