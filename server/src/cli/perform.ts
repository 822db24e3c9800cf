import { applyChange, checkAllowed, retryingStale } from '../changes/apply';
import { decideConsent, type Consent } from '../changes/consent';
import { isEmpty, type Change } from '../changes/plan';
import { STOP_SIGNALS } from '../disk/process';
import { Refusal, type Warning } from '../model/change';
import { splitWarnings } from '../present/plan';
import type { Plan } from '../systems/system';
import type { Workspace } from '../workspace/workspace';
import { complain, confirm, say, shortPath, showProgress, type Style } from './terminal';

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

/** Shows a plan, gets consent where it is needed, and carries it out. With `--yes` as the flag, consent is always needed. */
export function perform(
  workspace: Workspace,
  makeChange: () => Promise<Change>,
  options: ChangeOptions,
  flag: '--force' | '--yes',
): Promise<void> {
  const tell = (text: string, style?: Style): void => (options.json ? complain(text) : say(text, style));
  // A change is planned again when another writer gets in first.
  const told = new Set<string>();
  const tellOnce = (text: string, style?: Style): void => {
    if (!told.has(text)) tell(text, style);
    told.add(text);
  };

  return retryingStale(async () => {
    const change = await makeChange();
    const { plan } = change;
    if (isEmpty(change)) return tell(`${plan.title}.`);
    checkAllowed(workspace, change);

    showPlan(plan, tellOnce);
    if (options.dryRun && plan.warnings?.some(({ topic }) => topic === 'unfinished'))
      throw new Refusal('Dry run: nothing was changed, and the plan would not be enough.');
    if (options.dryRun) return tell('Dry run: nothing was changed.');
    await obtainConsent(flag === '--yes' ? 'required' : decideConsent(change), options, flag);

    const progress = process.stderr.isTTY ? showProgress : complain;
    const remark = await interruptibly((signal) => applyChange(workspace, change, { signal, progress }));
    tell(`${plan.procedure?.summary ?? 'Done.'} ${remark}`.trim());
  });
}

function showPlan(plan: Plan, tell: (text: string, style?: Style) => void): void {
  const { access, others } = splitWarnings(plan);
  const warn = ({ text, topic, id }: Warning): void =>
    tell(`  ${text}`, topic === 'gained-access' ? 'green' : id ? 'dim' : 'yellow');
  tell(plan.title, 'bold');
  access.forEach(warn);
  for (const step of plan.steps ?? []) tell(`  ${step}`);
  for (const { file, content } of plan.edits ?? [])
    tell(`  ${content ? 'Write' : 'Delete'} ${shortPath(file)}`);
  others.forEach(warn);
}

async function obtainConsent(
  consent: Consent,
  { force, yes }: ChangeOptions,
  flag: '--force' | '--yes',
): Promise<void> {
  if (consent === 'required') {
    const isGiven = flag === '--yes' ? yes : force;
    if (!isGiven && !(await confirm('Go on?')))
      throw new Refusal(`Nothing was changed. Pass ${flag} to go on.`);
  }
  const isPresent = process.stdin.isTTY && process.stderr.isTTY;
  if (consent === 'if-present' && isPresent && !yes && !force && !(await confirm('Go on?')))
    throw new Refusal('Nothing was changed.');
}
