import { isDeepStrictEqual } from 'node:util';
import { workspace, type ExtensionContext } from 'vscode';
import { ChangeDirRequest, type ChangeParams } from '../../../server/src/protocol';
import { notify, showOutcome } from '../messages';
import type { Page } from '../page/panel';
import type { Server } from '../server/server';
import { undoState } from '../undo-state';
import type { Tree } from '../view/tree';
import type { Pickers } from './pickers';

/** What commands work with. */
export interface Services {
  context: ExtensionContext;
  server: Server;
  pickers: Pickers;
  page: Page;
  tree: Tree;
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

/** The last change that was asked for, until it has ended. */
let latest: { params: ChangeParams; ended: Promise<void> } | undefined;

/** The server waits for earlier changes, plans this one, asks for confirmation if need be, and writes. */
export async function change({ context, server }: Services, params: ChangeParams): Promise<void> {
  const isUndoOfLast = 'undo' in params && params.step === undefined;
  if (isUndoOfLast && undoState.undoSetting) return undoState.undoSetting();
  // A double click asks for the same change twice. Only Undo means another one each time.
  if (latest && !isUndoOfLast && isDeepStrictEqual(params, latest.params)) return latest.ended;
  const ended = server
    .request(ChangeDirRequest, params)
    .then((result) => showOutcome(context.globalState, result));
  latest = { params, ended };
  try {
    await ended;
  } finally {
    if (latest?.ended === ended) latest = undefined;
  }
}

/** Reports a change of the settings. */
export function offerUndo(message: string, undo: () => Promise<void>): void {
  const undoSetting = (): Promise<void> => {
    if (undoState.undoSetting === undoSetting) undoState.setUndoSetting(undefined);
    return undo();
  };
  undoState.setUndoSetting(undoSetting);
  notify('information', message, { Undo: undoSetting });
}
