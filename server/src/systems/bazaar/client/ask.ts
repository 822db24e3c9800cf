import type { Runner } from '../../../disk/run';
import { errorMessage, NoAnswer } from '../../../model/change';
import { baseRelease, selfReport, type Client } from '../../../model/client';
import type { BazaarSelfReport } from '../../../model/self-report';
import { atLeast } from '../../../model/version';
import { checkUserConfig } from '../../shared/complaint';
import type { ClientAnswer } from '../../system';
import { FLAGS_SINCE, REBASE } from '../catalogue/features';
import { askPlugin, runClient } from './run';

const CONFIG_COMPLAINT =
  /(?:parsing config file|Config file|'filename':) '?(file:\/\/[^\s']+?\.conf)(?![\w/])/;

export function listProvidedFlags(client: Client): string[] {
  const { name, version } = baseRelease(client);
  return selfReport(client).bazaar?.features ?? (name === 'brz' && atLeast(version, '3.1') ? [REBASE] : []);
}

/** A release from before feature flags may not load our plugin. The catalogue then knows all that matters of it. */
export async function ask(runner: Runner): Promise<ClientAnswer> {
  try {
    return await describe(runner);
  } catch (error) {
    checkUserConfig(errorMessage(error), CONFIG_COMPLAINT);
    // One that hangs would only hang again.
    const result =
      error instanceof NoAnswer ? undefined : await runClient(runner, ['--version']).catch(() => undefined);
    const version = /^(?:Bazaar \(bzr\)|bzr \(bazaar-ng\)) (\d[\w.]*)/m.exec(result?.stdout ?? '')?.[1];
    if (!version || atLeast(version, FLAGS_SINCE)) throw error;
    return { name: 'bzr', version, selfReport: {}, dependsOn: [] };
  }
}

async function describe(runner: Runner): Promise<ClientAnswer> {
  const reply = (await askPlugin(runner, 'repo-format-describe', null)) as Omit<ClientAnswer, 'selfReport'> &
    BazaarSelfReport;
  const { name, version, dependsOn, features, markers, formats } = reply;
  if (!/^\d/.test(version) || ![dependsOn, features, markers, formats].every(Array.isArray))
    throw new Error('its answer makes no sense');
  return { name, version, dependsOn, selfReport: { bazaar: { features, markers, formats } } };
}
