import { commands, window, workspace, type ExtensionContext } from 'vscode';
import type { RepoFormatApi } from '../../server/src/api';
import { StatusRequest } from '../../server/src/protocol';
import { serveExplanations } from './code-help';
import { setFeature } from './commands/features';
import { Pickers } from './commands/pickers';
import { registerCommands, reportingFailure } from './commands/register';
import { change, mayWrite, type Services } from './commands/services';
import { saveTarget } from './commands/targets';
import { documentSelector } from './manifest';
import { reloadVisibleFiles } from './open-files';
import { Page } from './page/panel';
import { Server } from './server/server';
import { watchTriggers } from './server/triggers';
import { State } from './state';
import { showStatusBar } from './view/status-bar';
import { Tree } from './view/tree';
import { View, VIEW_ID } from './view/view';

let activeServer: Server | undefined;

function createApi(server: Server, state: State): RepoFormatApi {
  return {
    version: 1,
    registerFeature: (feature) => server.registry.addFeature(feature),
    registerFormat: (format) => server.registry.addFormat(format),
    registerConverter: (converter) => server.registry.addConverter(converter),
    getStatus: () => server.request(StatusRequest, undefined),
    onDidChangeStatus: (listener, thisArgs, disposables) =>
      state.onDidChange(({ content }) => content && listener.call(thisArgs), undefined, disposables),
  };
}

export function activate(context: ExtensionContext): RepoFormatApi {
  const began = performance.now();
  const log = window.createOutputChannel('Repository Format', { log: true });
  const state = new State();
  const server = new Server(context, state, log);
  const page: Page = new Page(context.extensionUri, server, state, (request) =>
    reportingFailure(log, () => {
      if (request.kind === 'change') return mayWrite() && change(services, request.params);
      return saveTarget(services, request.id, request.spec);
    }),
  );
  const tree = new Tree(state, server, log);
  const services: Services = { context, server, page, tree, pickers: new Pickers(state, server) };
  const view = new View(tree, state, (node, on) =>
    reportingFailure(log, () => mayWrite() && setFeature(services, node, on)),
  );
  context.subscriptions.push(
    log,
    page,
    view,
    showStatusBar(state),
    serveExplanations(context.extensionUri),
    registerCommands(services, view, log),
    watchTriggers(context, server, state, log),
    // The command line and the clients write these files too.
    state.onDidChange(({ content }) => content && reloadVisibleFiles(documentSelector(context))),
  );
  activeServer = server;

  if (workspace.workspaceFolders?.length || server.hasOpenDocument()) server.wake();
  else state.reset('resting');
  if (workspace.getConfiguration('repoFormat').get('showViewOnStartup'))
    void commands.executeCommand(`${VIEW_ID}.focus`);
  log.info(`Activated in ${(performance.now() - began).toFixed(1)} ms.`);
  return createApi(server, state);
}

export function deactivate(): Promise<void> | undefined {
  return activeServer?.dispose();
}
