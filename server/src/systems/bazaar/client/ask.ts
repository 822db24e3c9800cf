import type { Runner } from '../../../disk/run';
import type { BazaarAnswer } from '../../../model/answers';
import { releaseOf, type Client } from '../../../model/client';
import { atLeast } from '../../../model/version';
import type { ClientAnswer } from '../../system';
import { REBASE } from '../catalogue/features';
import { askPlugin } from './run';

export function featuresOf(client: Client): string[] {
  const { name, version } = releaseOf(client);
  return client.answer?.bazaar?.features ?? (name === 'brz' && atLeast(version, '3.3') ? [REBASE] : []);
}

export async function ask(runner: Runner): Promise<ClientAnswer> {
  const reply = (await askPlugin(runner, 'repo-format-describe', null)) as Omit<ClientAnswer, 'answer'> &
    BazaarAnswer;
  const { name, version, dependsOn, features, markers, formats } = reply;
  if (!/^\d/.test(version) || ![dependsOn, features, markers, formats].every(Array.isArray))
    throw new Error('its answer makes no sense');
  return { name, version, dependsOn, answer: { bazaar: { features, markers, formats } } };
}
