import {
  CancellationTokenSource,
  type CancellationToken,
  type Connection,
  type WorkDoneProgressServerReporter,
} from 'vscode-languageserver';

/** Shows cancellable progress while the work runs. The work does not wait for the editor, which may refuse. */
export async function withProgress<T>(
  connection: Connection,
  title: string,
  work: (report: (message: string) => void, token: CancellationToken) => Promise<T>,
): Promise<T> {
  const source = new CancellationTokenSource();
  let reporter: WorkDoneProgressServerReporter | undefined;
  const shown = connection.window.createWorkDoneProgress().then((created) => {
    created.begin(title, undefined, undefined, true);
    created.token.onCancellationRequested(() => source.cancel());
    reporter = created;
  });
  shown.catch(() => undefined);
  try {
    return await work((message) => reporter?.report(message), source.token);
  } finally {
    shown.then(() => reporter?.done()).catch(() => undefined);
  }
}
