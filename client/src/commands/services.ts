import { workspace, type ExtensionContext } from 'vscode';
import { ChangeDirRequest, type ChangeParams } from '../../../server/src/protocol';
import { notify, showOutcome } from '../messages';
import type { Page } from '../page/panel';
import type { Server } from '../server/server';
import { undoState } from '../undo-state';
import type { Pickers } from './pickers';

/** What commands work with. */
export interface Services {
  context: ExtensionContext;
  server: Server;
  pickers: Pickers;
  page: Page;
  /** Takes back the last change, if that was one of the settings, which the server knows nothing of. */
  undoSetting?: () => Promise<void>;
}

/** Whether changes are allowed; if not, says why. The server refuses them too. */
export function mayWrite(): boolean {
  if (!workspace.isTrusted) {
    notify('warning', 'Nothing was changed: Repository Format does not write in Restricted Mode.', {
      'Manage Workspace Trust': 'workbench.trust.manage',
    });
  }
  return workspace.isTrusted;
}

/** The server plans the change, asks for confirmation if need be, and writes. */
export async function change(services: Services, params: ChangeParams): Promise<void> {
  const { context, server, undoSetting } = services;
  if (undoSetting && 'undo' in params && params.step === undefined) return undoSetting();
  const result = await server.request(ChangeDirRequest, params);
  if (result.status === 'done') services.undoSetting = undefined;
  showOutcome(context.globalState, result);
}

/** Reports a change of the settings. */
export function offerUndo(services: Services, message: string, undo: () => Promise<void>): void {
  const undoSetting = (): Promise<void> => {
    if (services.undoSetting === undoSetting) services.undoSetting = undefined;
    return undo();
  };
  services.undoSetting = undoSetting;
  undoState.set(true);
  notify('information', message, { Undo: undoSetting });
}
