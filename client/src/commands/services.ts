import { workspace, type ExtensionContext } from 'vscode';
import { ChangeDirRequest, type ChangeParams } from '../../../server/src/protocol';
import { notify, showOutcome } from '../messages';
import type { Page } from '../page/panel';
import type { Server } from '../server/server';
import type { Pickers } from './pickers';

/** What commands work with. */
export interface Services {
  context: ExtensionContext;
  server: Server;
  pickers: Pickers;
  page: Page;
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
export async function change({ context, server }: Services, params: ChangeParams): Promise<void> {
  showOutcome(context.globalState, await server.request(ChangeDirRequest, params));
}
