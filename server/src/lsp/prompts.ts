import { MessageType, ShowMessageRequest } from 'vscode-languageserver';
import { Refusal, type FileEdit } from '../model/change';
import { inert, printable } from '../model/text';
import { ConfirmRequest } from '../protocol';
import type { Change } from '../workspace/change/plan';
import { workspaceEdit } from './convert';
import type { Session } from './session';

// What a change asks of the editor before it is made.

/** First words of a title that can stand alone on a button. */
const VERB = /^(Add|Allow|Break|Change|Convert|Disable|Enable|Migrate|Remove|Restore|Undo|Write)\b/;

/** True at once for a change that has neither steps to show nor anything to lose. */
export async function consents(session: Session, change: Change): Promise<boolean> {
  const { plan, lockouts, sideEffects, losses, costly, gains } = change;
  const { connection, options, spellings } = session;
  const { title, caution } = plan;
  const risks = [
    ...(plan.risks ?? []),
    ...(caution ? [caution] : []),
    ...lockouts.map(({ message }) => message),
    ...sideEffects,
  ];
  if (!plan.steps?.length && !risks.length && !costly) return true;
  const steps = [...[gains, losses].flatMap((sentence) => sentence ?? []), ...(plan.steps ?? [])];
  const action = VERB.exec(title)?.[0] ?? 'Continue';
  if (options.extension) {
    return session.request(ConfirmRequest, {
      title: printable(title),
      steps: steps.map(printable),
      risks: risks.map(printable),
      action,
    });
  }
  const answer = await connection.sendRequest(ShowMessageRequest.type, {
    type: MessageType.Warning,
    message: spellings
      .data([`${title}?`, ...steps, ...risks])
      .map(inert)
      .join('\n'),
    actions: [{ title: action }, { title: 'Cancel' }],
  });
  return answer?.title === action;
}

/** Makes an edit in a buffer with unsaved changes, and not on disk. */
export async function editBuffer(
  { connection, capabilities, documents }: Session,
  { file, expected, content }: FileEdit,
  label: string,
): Promise<void> {
  const document = documents.get(file);
  if (document && document.getText() === expected?.toString() && capabilities.workspace?.applyEdit) {
    const edit = workspaceEdit(document, content?.toString() ?? '', capabilities);
    if ((await connection.workspace.applyEdit({ label, edit })).applied) return;
  }
  throw new Refusal(`${file} has unsaved changes. Save it first.`);
}
