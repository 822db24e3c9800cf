import { Refusal, type FileEdit } from '../../../model/change';
import { selfReport } from '../../../model/client';
import { asPath, imperative, joinTexts, msg, type Text } from '../../../model/message';
import type { Plan, ProcedureHost } from '../../system';
import type { Site } from '../catalogue/feature';
import type { GitFeature } from '../catalogue/features';
import { openWorktrees } from '../catalogue/open';
import { insistOn, type SettingValue } from '../catalogue/settings';
import { MONITOR_SETTING, NAMES_PROGRAM, namesProgram } from '../catalogue/speed-features';
import { openSession, type GitSession } from '../client/run';
import { findObstacle, isOn } from '../judge/switches';
import { makeEdit, removeKey } from '../read/config-edit';
import { parseBoolean } from '../read/config-values';
import { guardStep, type GitChange } from './guard';
import { chooseConfig, overriding, warnOfSharedSetting } from './override';
import { reopen } from './reopen';

const REWRITES = /^(config|(worktrees\/[^/]+\/)?config\.worktree)$/;

const DAEMON_WILL_RUN =
  'From the next "git status" on, a daemon, git fsmonitor--daemon, runs in the background and watches this working tree. Turning the monitor off stops it.';

export function planFileMonitor(site: Site, feature: GitFeature, on: boolean): Plan {
  const { repository, installed } = site;
  const { root, layout } = repository;
  const { name, label } = feature;
  if (layout === 'Bare repository')
    throw new Refusal(msg`${asPath(root)} is a bare repository, which has no files to watch.`);
  const obstacle = findObstacle(site, feature, on);
  if (obstacle) throw new Refusal(obstacle);
  if (isOn(site, feature) === on)
    return { title: msg`${asPath(root)} ${on ? 'already uses' : 'does not use'} ${label}` };

  const edit = editSetting(site, on);
  const edited = reopen(root, repository.files.assuming(new Map([[edit.file, edit.content]])));
  if (isOn({ installed, repository: edited }, feature) !== on) {
    const winner = edited.settings.findLast(({ entry }) => entry.name === MONITOR_SETTING);
    throw refuseOverruled(winner?.config.file ?? edit.file);
  }
  const title = on ? imperative('Use', label) : imperative('Stop', `using ${label}`);
  const warnings = warnOfSharedSetting(site, insistOn(MONITOR_SETTING, on));
  if (!selfReport(installed).git?.fileMonitor) {
    const text =
      'This Git has no daemon. If another Git has started one, run "git fsmonitor--daemon stop" with that one.';
    return { title, warnings: [...warnings, { text, consent: 'never' }], edits: [edit] };
  }

  const run = async ({ git, host }: GitChange): Promise<Text | void> => {
    // Only Git follows the conditional includes of the user's config.
    if (namesProgram((await askSetting(git)).value)) throw new Refusal(NAMES_PROGRAM);
    const current = (): Site => ({ installed, repository: reopen(root, host.files) });
    await host.write(editSetting(current(), on));
    const { value, file } = await askSetting(git);
    if ((value !== undefined && parseBoolean(value) === true) !== on) throw refuseOverruled(file);
    // The setting goes first, or the next Git would start the daemon again.
    if (!on) return stopDaemons(host, current(), feature);
  };
  return {
    title,
    steps: on ? [`Set ${MONITOR_SETTING} to true.`, DAEMON_WILL_RUN] : undefined,
    warnings: on ? warnings : [...warnings, { text: 'Its daemon is stopped.', consent: 'never' }],
    procedure: {
      outcome: [edit],
      touches: [edit.file],
      undo: on ? { kind: 'disable', name } : { kind: 'enable', name },
      ...guardStep(repository, { rewrites: REWRITES, run }),
    },
  };
}

/** A Git before 2.36 runs "false" as a program, so the line is removed unless it has to overrule another. */
function editSetting({ repository, installed }: Site, on: boolean): FileEdit {
  const override = insistOn(MONITOR_SETTING, on);
  const config = chooseConfig(repository, override);
  const lines = repository.settings.filter(({ entry }) => entry.name === MONITOR_SETTING);
  const isUsers = selfReport(installed).git?.settings?.[MONITOR_SETTING] !== undefined;
  const standsAlone = lines.length === 1 && lines[0]?.config === config && !isUsers;
  if (on || !standsAlone) return overriding(repository, override);
  return makeEdit(config, repository.commonDir, removeKey(config.text, MONITOR_SETTING));
}

/** The last value that a file gives. The session's own, which keeps the monitor from running, does not count. */
async function askSetting(git: GitSession): Promise<{ value: SettingValue; file: string }> {
  const output = await git.run(['config', '--show-origin', '-z', '--get-regexp', '^core\\.fsmonitor$']);
  const last = [...output.matchAll(/(?<=^|\0)file:([^\0]+)\0[^\0\n]+(?:\n([^\0]*))?\0/g)].at(-1);
  return { value: last && (last[2] ?? null), file: last?.[1] ?? '' };
}

function refuseOverruled(file: string): Refusal {
  return new Refusal(
    msg`${MONITOR_SETTING} in ${asPath(file)} would undo the change. Change it there first.`,
  );
}

/** Each worktree has a daemon of its own. One that keeps the monitor by its own setting keeps its daemon. */
async function stopDaemons(
  host: ProcedureHost,
  { repository, installed }: Site,
  feature: GitFeature,
): Promise<Text | undefined> {
  const stillWatched: Text[] = [];
  for (const worktree of openWorktrees(repository)) {
    if (worktree.layout === 'Bare repository' || isOn({ repository: worktree, installed }, feature)) continue;
    try {
      const git = await openSession(host, worktree.root);
      const isRunning = (await git.query(['fsmonitor--daemon', 'status'])) !== undefined;
      if (isRunning) await git.run(['fsmonitor--daemon', 'stop']);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      stillWatched.push(asPath(worktree.root));
    }
  }
  if (!stillWatched.length) return undefined;
  return msg`But a daemon may still watch ${joinTexts(stillWatched, ', ')}. Run "git fsmonitor--daemon stop" there.`;
}
