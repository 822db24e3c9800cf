import { applyChange, checkAllowed, retryingStale } from '../changes/apply';
import { withNeighbours } from '../changes/neighbours';
import { isEmpty, type Change } from '../changes/plan';
import { STOP_SIGNALS } from '../disk/process';
import { Refusal } from '../model/change';
import type { Workspace } from '../workspace/workspace';
import { complain, confirm, say, shortPath, showProgress, type Style } from './terminal';

export interface Consent {
  dryRun?: boolean;
  force?: boolean;
  yes?: boolean;
  /** The change was suggested by us, and not named by the user. */
  suggested?: boolean;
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

/** Shows a plan, gets consent where it is needed, and carries it out. `flag` is the option that gives consent. */
export function perform(
  workspace: Workspace,
  makeChange: () => Promise<Change>,
  consent: Consent,
  flag: '--force' | '--yes',
): Promise<void> {
  const tell = (text: string, style?: Style): void => (consent.json ? complain(text) : say(text, style));
  const told = new Set<string>();
  const tellOnce = (text: string, style?: Style): void => {
    if (!told.has(text)) tell(text, style);
    told.add(text);
  };

  return retryingStale(async () => {
    const change = await withNeighbours(await makeChange());
    const { plan, lockouts, sideEffects, losses, costly, gains, remaining = [] } = change;
    if (isEmpty(change)) return tell(`${plan.title}.`);
    checkAllowed(workspace, change);

    tellOnce(plan.title, 'bold');
    if (gains) tellOnce(`  ${gains}`, 'green');
    if (losses) tellOnce(`  ${losses}`, 'yellow');
    for (const step of plan.steps ?? []) tellOnce(`  ${step}`);
    for (const { file } of plan.edits ?? []) tellOnce(`  Write ${shortPath(file)}`);
    const risks = plan.risks ?? [];
    if (plan.caution) tellOnce(`  ${plan.caution}`, 'yellow');
    for (const warning of [...risks, ...lockouts.map(({ message }) => message), ...sideEffects, ...remaining])
      tellOnce(`  ${warning}`, 'yellow');
    if (plan.notice) tellOnce(`  ${plan.notice.message}`, 'dim');
    if (consent.dryRun && remaining.length)
      throw new Refusal('Dry run: nothing was changed, and the plan would not be enough.');
    if (consent.dryRun) return tell('Dry run: nothing was changed.');

    // Whoever asks for a required flag means to shut out the installed client; a team's target is another matter.
    const weighty =
      flag === '--yes' ||
      risks.length > 0 ||
      (change.allows && plan.caution) ||
      lockouts.some(({ origin }) => origin === 'target' || consent.suggested);
    const given = flag === '--yes' ? consent.yes : consent.force;
    if (weighty && !given && !(await confirm('Go on?')))
      throw new Refusal(`Nothing was changed. Pass ${flag} to go on.`);
    // A script goes on: it has named this change, and is told the price.
    if (
      !weighty &&
      (plan.steps?.length || plan.caution || costly) &&
      process.stdin.isTTY &&
      process.stderr.isTTY &&
      !consent.yes &&
      !consent.force
    ) {
      if (!(await confirm('Go on?'))) throw new Refusal('Nothing was changed.');
    }

    const progress = process.stderr.isTTY ? showProgress : complain;
    const remark = await interruptibly((signal) => applyChange(workspace, change, { signal, progress }));
    tell(`${plan.procedure?.summary ?? 'Done.'} ${remark}`.trim());
  });
}
