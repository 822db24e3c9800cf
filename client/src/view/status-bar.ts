import { Disposable, StatusBarAlignment, window } from 'vscode';
import { plural, type Health } from '../../../server/src/protocol';
import { healthOfProblem, needsAttention, worstHealth, type State } from '../state';
import { VIEW_ID } from './view';

const ICONS: Record<Health, string> = { ok: 'pass', unknown: 'question', warning: 'warning', error: 'error' };

/** A shorter scan is over before its count could be read. */
const LONG_SCAN_FOLDERS = 2000;

const isLongScan = ({ phase, scanned }: State): boolean =>
  phase === 'scanning' && scanned >= LONG_SCAN_FOLDERS;

function summarize(state: State): { icon: string; suffix: string; detail: string } {
  const { dirs, problems, phase, scanned } = state;
  if (phase === 'failed') return { icon: 'error', suffix: ': stopped', detail: 'the server has stopped' };
  const ofDirs = [...dirs.values()].map(({ health }) => health);
  const all = [...ofDirs, ...problems.map(healthOfProblem)];
  const troubled = all.filter((health) => needsAttention({ health })).length;
  const count = (wanted: Health): number => ofDirs.filter((health) => health === wanted).length;
  const detail = [
    plural(dirs.size, 'control directory', 'control directories'),
    count('error') && `${count('error')} with errors`,
    count('warning') && `${count('warning')} with warnings`,
    count('unknown') && `${count('unknown')} not known to open`,
    problems.length && `${plural(problems.length, 'problem')} in the configuration`,
    phase === 'scanning' && 'still scanning',
    phase !== 'scanning' && worstHealth(all) === 'ok' && !problems.length && 'no problems',
  ];
  const toFix = troubled ? `: ${troubled} to fix` : '';
  return {
    icon: phase === 'scanning' ? 'sync~spin' : ICONS[worstHealth(all)],
    suffix: isLongScan(state) ? `: ${scanned} folders scanned` : toFix,
    detail: detail.filter(Boolean).join(', '),
  };
}

/** One short item, absent when the workspace has nothing to report on. */
export function showStatusBar(state: State): Disposable {
  const item = window.createStatusBarItem('status', StatusBarAlignment.Left);
  item.name = 'Repository Format';
  item.command = `${VIEW_ID}.focus`;
  const update = (): void => {
    const hasNews = state.dirs.size || state.problems.length || state.phase === 'failed' || isLongScan(state);
    if (!hasNews) return item.hide();
    const { icon, suffix, detail } = summarize(state);
    item.text = `$(${icon}) Repo format${suffix}`;
    item.tooltip = `Repository Format: ${detail}`;
    item.accessibilityInformation = { label: item.tooltip, role: 'button' };
    item.show();
  };
  return Disposable.from(item, state.onDidChange(update));
}
