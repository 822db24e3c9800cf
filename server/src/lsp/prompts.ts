import { MessageType, ShowMessageRequest } from 'vscode-languageserver';
import type { Change } from '../changes/plan';
import { Refusal, type FileEdit } from '../model/change';
import { inert } from '../model/text';
import { ConfirmRequest } from '../protocol';
import { textEditTo, workspaceEdit } from './convert';
import type { Session } from './session';

// What a change asks of the editor before it is made.

const BUTTON_LENGTH = 34;

/** A title is imperative, so it names the action: whole if it is short, or else up to its first detail. */
function buttonFor(title: string): string {
  const [lead = title] =
    title.length <= BUTTON_LENGTH ? [title] : title.split(/[,;:]| (?:from|to|on|in|and|by) /);
  return lead.length <= BUTTON_LENGTH ? lead : (title.split(' ')[0] ?? title);
}

/** True at once for a change that has neither steps to show nor anything to lose. */
export async function consents(session: Session, change: Change): Promise<boolean> {
  const { entry, plan, lockouts, sideEffects, losses, costly, gains } = change;
  const shown = (lines: (string | undefined)[]): string[] =>
    lines.flatMap((line) => (line ? session.shorten(line) : []));
  const risks = shown([
    ...lockouts.map(({ message }) => message),
    ...sideEffects,
    ...(change.remaining ?? []),
    ...(plan.risks ?? []),
    plan.caution,
  ]);
  const [access, steps] = [shown([gains, losses]), shown(plan.steps ?? [])];
  if (!steps.length && !risks.length && !costly) return true;
  const [what = '', where = ''] = shown([plan.title, entry.root]);
  const title = plan.title.includes(entry.root) ? `${what}?` : `${what} in ${where}?`;
  const action = buttonFor(what);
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
  { connection, capabilities, documents }: Session,
  { file, expected, content }: FileEdit,
  label: string,
): Promise<void> {
  const document = documents.get(file);
  if (document && document.getText() === expected?.toString() && capabilities.workspace?.applyEdit) {
    const edit = workspaceEdit(document, textEditTo(document, content?.toString() ?? ''), capabilities);
    if ((await connection.workspace.applyEdit({ label, edit })).applied) return;
  }
  throw new Refusal(`${file} has unsaved changes. Save it first.`);
}
