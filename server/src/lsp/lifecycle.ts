import {
  ErrorCodes,
  Message,
  ResponseError,
  type Connection,
  type MessageStrategy,
} from 'vscode-languageserver';

const REFUSE = '$/repoFormat/refuse';

/** Before `initialize` and after `shutdown`, a request gets the error that LSP prescribes and a notification is dropped. */
export function enforceLifecycle(connect: (messageStrategy: MessageStrategy) => Connection): Connection {
  let phase: 'new' | 'running' | 'stopped' = 'new';
  const connection = connect({
    handleMessage(message, next) {
      if (Message.isNotification(message))
        return phase === 'running' || message.method === 'exit' ? next(message) : undefined;
      if (!Message.isRequest(message)) return next(message);
      const { method } = message;
      if (phase !== (method === 'initialize' ? 'new' : 'running'))
        return next({ ...message, method: REFUSE, params: { phase } } as Message);
      phase = method === 'shutdown' ? 'stopped' : 'running';
      return next(message);
    },
  });
  connection.onRequest(REFUSE, (refused: { phase: typeof phase }) =>
    refused.phase === 'new'
      ? new ResponseError(ErrorCodes.ServerNotInitialized, 'The server has not been initialized.')
      : new ResponseError(ErrorCodes.InvalidRequest, `The server is already ${refused.phase}.`),
  );
  return connection;
}
