import type { Consent } from '../changes/consent';
import type { Change } from '../changes/plan';
import { runChange, type ChangeHooks } from '../changes/run';
import { STOP_SIGNALS } from '../disk/process';
import { Refusal, type Warning } from '../model/change';
import { joinTexts, msg, textKey, type Text } from '../model/message';
import { splitWarnings } from '../present/plan';
import type { Plan } from '../systems/system';
import type { Workspace } from '../workspace/workspace';
import {
  complain,
  confirm,
  isInteractive,
  say,
  shortPath,
  showProgress,
  streams,
  type Style,
} from './terminal';

export interface ChangeOptions {
  dryRun?: boolean;
  force?: boolean;
  yes?: boolean;
  /** Standard output is taken; talk on standard error. */
  json?: boolean;
}

/** Runs work that must be allowed to clean up after itself: a signal asks it to stop, and does not kill it. */
export async function interruptibly<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const signal of STOP_SIGNALS) process.on(signal, abort);
  try {
    return await work(controller.signal);
  } finally {
    for (const signal of STOP_SIGNALS) process.off(signal, abort);
    showProgress('');
  }
}

/** Asks in the terminal, unless a flag has answered already. */
export function consentHooks({ dryRun, force, yes }: ChangeOptions): ChangeHooks {
  return {
    dryRun,
    async ask(_, consent) {
      if (force || (yes && consent !== 'required')) return true;
      return isInteractive() ? confirm('Go on?') : consent === 'if-present';
    },
  };
}

const CONSENT_FLAGS: Partial<Record<Consent, string>> = { required: '--force', explicit: '--yes' };

/** Runs a change in the terminal. Returns it unless it was refused, skipped or failed, which is thrown. */
export async function perform(
  workspace: Workspace,
  makeChange: () => Promise<Change>,
  options: ChangeOptions,
): Promise<Change> {
  const tell = (text: Text, style?: Style): void => (options.json ? complain(text) : say(text, style));
  // A change is planned again when another writer gets in first.
  const told = new Set<string>();
  const tellOnce = (text: Text, style?: Style): void => {
    if (!told.has(textKey(text))) tell(text, style);
    told.add(textKey(text));
  };
  const progress = streams.stderr.isTTY ? showProgress : complain;
  const outcome = await runChange(workspace, makeChange, {
    ...consentHooks(options),
    show: ({ plan }) => showPlan(plan, tellOnce),
    withProgress: (_, write) => interruptibly((signal) => write({ signal, progress })),
  });

  switch (outcome.status) {
    case 'refused':
    case 'failed':
      throw outcome.error;
    case 'skipped': {
      if (outcome.cause === 'cancelled') throw new Refusal(outcome.reason);
      const flag = CONSENT_FLAGS[outcome.consent];
      throw new Refusal(flag ? `Nothing was changed. Pass ${flag} to go on.` : 'Nothing was changed.');
    }
    case 'unchanged':
      tell(msg`${outcome.change.plan.title}.`);
      break;
    case 'planned':
      tell('Dry run: nothing was changed.');
      break;
    case 'done':
      tell(joinTexts([outcome.change.plan.procedure?.summary ?? 'Done.', outcome.remark], ' '));
  }
  return outcome.change;
}

function showPlan(plan: Plan, tell: (text: Text, style?: Style) => void): void {
  const { access, others } = splitWarnings(plan);
  const warn = ({ text, topic, id }: Warning): void =>
    tell(msg`  ${text}`, topic === 'gained-access' ? 'green' : id ? 'dim' : 'yellow');
  tell(plan.title, 'bold');
  access.forEach(warn);
  for (const step of plan.steps ?? []) tell(msg`  ${step}`);
  for (const { file, content } of plan.edits ?? [])
    tell(`  ${content ? 'Write' : 'Delete'} ${shortPath(file)}`);
  others.forEach(warn);
}
