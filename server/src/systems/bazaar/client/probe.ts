import type { Runner } from '../../../disk/run';
import { clientLabel, selfReport } from '../../../model/client';
import type { ControlDir } from '../../../model/control-dir';
import { createFinding } from '../../../model/finding';
import { explained } from '../../../model/message';
import { notProbed, type Probe } from '../../../model/probe';
import { maskPasswords, printable, quote } from '../../../model/text';
import { clientRefuses } from '../../shared/probe';
import type { Context } from '../../system';
import { readJournal } from '../read/journal';
import { readDirectory } from '../read/repository';
import { askPlugin } from './run';

export async function probe(dir: ControlDir, runner: Runner, context: Context): Promise<Probe> {
  const [client] = context.clients;
  if (!selfReport(client).bazaar)
    return notProbed(`${clientLabel(client)} is too old to read without locking`);
  const obstacle = findObstacle(dir.root, context);
  if (obstacle) return notProbed(obstacle);

  const reply = await askPlugin(runner, 'repo-format-probe', dir.root);
  const { skipped, failure, damage } = reply as Record<string, string | undefined>;
  if (skipped) return notProbed(skipped);
  const words = (failure ?? damage)?.replace(/\s+/g, ' ').replace(/[. ]+$/, '');
  if (!words) return { probed: true, findings: [] };
  const advice = `To look further, run "${client.name} check" there.`;
  const finding = clientRefuses(dir, client, words, advice);
  if (failure) return { probed: true, findings: [finding] };
  const message = explained(
    'The tip can be read, but a part of the repository is damaged, so some commands fail',
    `${client.name} says: ${quote(words)}. ${advice}`,
  );
  const limit = { access: 'unknown', reason: 'fails on a damaged part of the repository' } as const;
  return {
    probed: true,
    findings: [createFinding('damaged-file', finding, message, { severity: 'warning', limit })],
  };
}

function findObstacle(root: string, context: Context): string | undefined {
  const { remote, findings, parts } = readDirectory(root, context).resolved;
  if (remote) return `the client would contact ${printable(maskPasswords(remote.value))}`;
  if (findings.length) return 'it is not known where its locations lead';
  if ([...parts].some(({ marker }) => marker?.allInOne))
    return 'the client locks this old format even to read it';
  return readJournal(root, context.files) ? 'a conversion has not finished' : undefined;
}
