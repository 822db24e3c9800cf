import type { Runner } from '../../../disk/run';
import type { BazaarAnswer } from '../../../model/answers';
import { NoAnswer } from '../../../model/change';
import { releaseOf, type Client } from '../../../model/client';
import { atLeast } from '../../../model/version';
import type { ClientAnswer } from '../../system';
import { FLAGS_SINCE, REBASE } from '../catalogue/features';
import { askPlugin, runClient } from './run';

export function featuresOf(client: Client): string[] {
  const { name, version } = releaseOf(client);
  return client.answer?.bazaar?.features ?? (name === 'brz' && atLeast(version, '3.1') ? [REBASE] : []);
}

/** A release from before feature flags may not load our plugin. The catalogue then knows all that matters of it. */
export async function ask(runner: Runner): Promise<ClientAnswer> {
  try {
    return await describe(runner);
  } catch (error) {
    // One that hangs would only hang again.
    const said =
      error instanceof NoAnswer ? undefined : await runClient(runner, ['--version']).catch(() => undefined);
    const version = /^(?:Bazaar \(bzr\)|bzr \(bazaar-ng\)) (\d[\w.]*)/m.exec(said?.stdout ?? '')?.[1];
    if (!version || atLeast(version, FLAGS_SINCE)) throw error;
    return { name: 'bzr', version, answer: {}, dependsOn: [] };
  }
}

async function describe(runner: Runner): Promise<ClientAnswer> {
  const reply = (await askPlugin(runner, 'repo-format-describe', null)) as Omit<ClientAnswer, 'answer'> &
    BazaarAnswer;
  const { name, version, dependsOn, features, markers, formats } = reply;
  if (!/^\d/.test(version) || ![dependsOn, features, markers, formats].every(Array.isArray))
    throw new Error('its answer makes no sense');
  return { name, version, dependsOn, answer: { bazaar: { features, markers, formats } } };
}
