import { MessageType, ShowMessageRequest } from 'vscode-languageserver';
import type { Change } from '../changes/plan';
import { Refusal, type FileEdit, type Warning } from '../model/change';
import { asPath, listPaths, msg, wordsOfSubstep, type Text } from '../model/message';
import { inert } from '../model/text';
import { buttonLabel, splitWarnings } from '../present/plan';
import { ConfirmRequest } from '../protocol';
import { textEditTo, workspaceEdit } from './convert';
import type { Session } from './session';

// What a change asks of the editor before it is made.

/** Shows the plan, and returns whether the user wants it carried out. */
export async function askUser(session: Session, { repository, plan }: Change): Promise<boolean> {
  const show = ({ text }: Warning): string => session.shorten(text);
  const warnings = splitWarnings(plan);
  const access = warnings.access.map(show);
  const risks = warnings.others.filter(({ id }) => id === undefined).map(show);
  const steps = (plan.steps ?? []).map((step) => {
    const words = wordsOfSubstep(step);
    // A dialog drops ordinary spaces at the start of a line.
    return words ? `\u2003${session.shorten(words)}` : `• ${session.shorten(step)}`;
  });
  const what = session.shorten(plan.title);
  const where = session.shorten(asPath(repository.root));
  const title = listPaths(plan.title).includes(repository.root) ? `${what}?` : `${what} in ${where}?`;
  const action = buttonLabel(plan, (text) => session.shorten(text));
  if (session.options.extension)
    return session.request(ConfirmRequest, { title, access, steps, risks, action });
  const answer = await session.connection.sendRequest(ShowMessageRequest.type, {
    type: MessageType.Warning,
    message: [title, ...access, ...risks, ...steps].map(inert).join('\n'),
    actions: [{ title: action }, { title: 'Cancel' }],
  });
  return answer?.title === action;
}

/** Makes an edit in a buffer with unsaved changes, and not on disk. */
export async function editBuffer(
  { connection, capabilities, documents, spellings }: Session,
  { file, expected, content }: FileEdit,
  title: Text,
): Promise<void> {
  const document = documents.get(file);
  if (document && document.getText() === expected?.toString() && capabilities.workspace?.applyEdit) {
    const edit = workspaceEdit(document, textEditTo(document, content?.toString() ?? ''), capabilities);
    const label = spellings.render(title);
    if ((await connection.workspace.applyEdit({ label, edit })).applied) return;
  }
  throw new Refusal(msg`${asPath(file)} has unsaved changes. Save it first.`);
}
