import { commands, Disposable, type LogOutputChannel } from 'vscode';
import { CancelScanNotification, messageOf } from '../../../server/src/protocol';
import { EXPLAIN_CODE_COMMAND, explainCode } from '../code-help';
import { notify, SHOW_LOG, UNDO_STEP_COMMAND } from '../messages';
import { ServerCrashed } from '../server/server';
import type { TreeNode } from '../view/nodes';
import { VIEW_ID, type View } from '../view/view';
import { allow } from './clients';
import { addFeature, changeNecessity, removeFeature, toggleFeature } from './features';
import { fix, fixAll, undo } from './fixes';
import { compare, convert, explainError, showReport } from './formats';
import { change, mayWrite, type Services } from './services';
import { addTarget, removeTarget } from './targets';

type Handler = (services: Services, node?: TreeNode) => unknown;

const WRITING: Record<string, Handler> = {
  addFeature,
  allow,
  changeNecessity,
  removeFeature,
  toggleFeature,
  fix,
  fixAll,
  undo,
  convert,
};

/** The editor would show a thrown message with its links live, so it is shown here. */
export async function reportingFailure(log: LogOutputChannel, work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    log.error(error instanceof Error ? error : String(error));
    if (!(error instanceof ServerCrashed)) notify('error', messageOf(error), SHOW_LOG);
  }
}

/**
 * Space switches the focused row's checkbox, and otherwise does what it does in any list. The key binding
 * asks for that row as the view's own buttons do; an editor that does not oblige gets the usual behaviour.
 */
function pressSpace(_services: Services, node?: TreeNode): Thenable<unknown> {
  return node?.kind === 'row' && node.row.checked !== undefined
    ? commands.executeCommand('repoFormat.toggleFeature', node)
    : commands.executeCommand('list.toggleExpand');
}

export function registerCommands(services: Services, view: View, log: LogOutputChannel): Disposable {
  const { server } = services;
  const reading: Record<string, Handler> = {
    addTarget,
    makeTarget: addTarget,
    removeTarget,
    compare,
    explainError,
    showReport,
    pressSpace,
    refresh: () => server.refresh(true),
    cancelScan: () =>
      server.running && server.use((connection) => connection.notify(CancelScanNotification, undefined)),
    restartServer: () => server.restart(),
    showLog: () => log.show(),
    showProblemsOnly: () => (view.filter(true), commands.executeCommand(`${VIEW_ID}.focus`)),
    showAll: () => view.filter(false),
  };
  return Disposable.from(
    ...Object.entries({ ...reading, ...WRITING }).map(([name, handler]) =>
      commands.registerCommand(`repoFormat.${name}`, (node?: TreeNode) =>
        reportingFailure(log, () => (name in reading || mayWrite()) && handler(services, node)),
      ),
    ),
    commands.registerCommand(UNDO_STEP_COMMAND, (step: number) =>
      reportingFailure(log, () => change(services, { undo: true, step })),
    ),
    commands.registerCommand(EXPLAIN_CODE_COMMAND, (code: string) =>
      reportingFailure(log, () => explainCode(code)),
    ),
  );
}
