import {
  CodeActionKind,
  Command,
  Range,
  type CodeAction,
  type CodeActionParams,
} from 'vscode-languageserver';
import { planSafeFixes } from '../changes/plan';
import type { Fix } from '../model/change';
import { printable } from '../model/text';
import { fixId, fixLabel } from '../present/fix-ids';
import { APPLY_FIX_COMMAND, USE_LINE_FEEDS_COMMAND, type ChangeResult } from '../protocol';
import type { CommandParams } from './changes';
import { textEditTo, toDiagnostic, workspaceEdit } from './convert';
import type { Session } from './session';

export const FIX_ALL_KIND = `${CodeActionKind.SourceFixAll}.repoFormat`;

/** A saved file is fixed on disk, by a command. A buffer with unsaved changes gets a text edit, unless it must be confirmed. */
function actionFor(session: Session, file: string, fix: Fix, params: CommandParams): CodeAction {
  const title = printable(session.spellings.render(fixLabel(fix)));
  const document = session.workspace.unsaved.has(file) ? session.documents.get(file) : undefined;
  const literals = session.capabilities.textDocument?.codeAction?.codeActionLiteralSupport;
  if (!document || !literals || !('edit' in fix) || fix.safety === 'risky' || fix.edit.file !== file) {
    return { title, command: Command.create(title, APPLY_FIX_COMMAND, params) };
  }
  const content = fix.edit.content?.toString() ?? '';
  // VS Code gives a text edit the document's own line ends, so those have to be switched separately.
  const needsLineFeeds =
    session.options.extension && document.getText().includes('\r') && !content.includes('\r');
  return {
    title,
    edit: workspaceEdit(document, textEditTo(document, content), session.capabilities),
    command: needsLineFeeds ? Command.create(title, USE_LINE_FEEDS_COMMAND, document.uri) : undefined,
  };
}

export interface Correction {
  uri: string;
  line: number;
  replacement: string;
}

/** Quick fixes in a team file. */
function corrections(
  session: Session,
  file: string,
  { textDocument, range, context }: CodeActionParams,
): { action: CodeAction; correction: Correction }[] {
  const document = session.documents.get(file, textDocument.uri);
  if (!document || context.only?.includes(CodeActionKind.QuickFix) === false) return [];
  return session.workspace.teamFindings().flatMap((finding) => {
    const { span, replacement } = finding;
    if (
      finding.file !== file ||
      !span ||
      !replacement ||
      span.line < range.start.line ||
      span.line > range.end.line
    )
      return [];
    const diagnostic = toDiagnostic(finding, session.spellings);
    const edit = workspaceEdit(
      document,
      { range: diagnostic.range, newText: replacement },
      session.capabilities,
    );
    const action = {
      title: `Change to ${replacement}`,
      kind: CodeActionKind.QuickFix,
      isPreferred: true,
      diagnostics: [diagnostic],
      edit,
    };
    return { action, correction: { uri: textDocument.uri, line: span.line, replacement } };
  });
}

/** For a client that takes only commands: makes the edit that the quick fix would have held, if it is still offered. */
export async function applyCorrection(
  session: Session,
  { uri, line, replacement }: Correction,
): Promise<ChangeResult> {
  const file = session.documents.findFile(uri);
  const params = {
    textDocument: { uri },
    range: Range.create(line, 0, line, 0),
    context: { diagnostics: [] },
  };
  const { edit, title } =
    (file ? corrections(session, file, params) : []).find(
      ({ correction }) => correction.replacement === replacement,
    )?.action ?? {};
  const isApplied = edit && (await session.connection.workspace.applyEdit(edit)).applied;
  return isApplied
    ? { status: 'done', message: `${title}.` }
    : { status: 'refused', message: 'That correction no longer applies.' };
}

export async function codeActions(
  session: Session,
  { textDocument, range, context }: CodeActionParams,
): Promise<(CodeAction | Command)[]> {
  const file = session.documents.findFile(textDocument.uri);
  const repository = file && (await session.findRepository(file));
  if (!file) return [];
  const literals = session.capabilities.textDocument?.codeAction?.codeActionLiteralSupport;
  if (!repository)
    return corrections(session, file, { textDocument, range, context }).map(({ action, correction }) =>
      literals ? action : Command.create(action.title, APPLY_FIX_COMMAND, correction),
    );
  const wanted = (kind: string): boolean =>
    !context.only || context.only.some((only) => `${kind}.`.startsWith(`${only}.`));
  const actions = new Map<string, CodeAction>();
  session.publisher.flush();

  for (const { finding, candidate = repository } of wanted(CodeActionKind.QuickFix)
    ? session.publisher.findingsIn(file)
    : []) {
    const line = finding.span?.line ?? range.start.line;
    if (line < range.start.line || line > range.end.line) continue;
    for (const [index, fix] of (finding.fixes ?? []).entries()) {
      const id = fixId(fix);
      const isPreferred = index === 0 && 'edit' in fix && fix.safety !== 'risky';
      const action = actions.get(id) ?? {
        ...actionFor(session, file, fix, { id: candidate.id, fixId: id }),
        kind: CodeActionKind.QuickFix,
        isPreferred,
      };
      actions.set(id, {
        ...action,
        diagnostics: [...(action.diagnostics ?? []), toDiagnostic(finding, session.spellings)],
      });
    }
  }
  // It can run on save, where a refusal would only be noise.
  if (wanted(FIX_ALL_KIND) && session.workspace.options.trusted) {
    const [edit] = planSafeFixes(session.workspace, repository, (other) => other === file).plan.edits ?? [];
    const fix: Fix | undefined = edit && { title: 'Apply all safe fixes', safety: 'safe', edit };
    if (fix)
      actions.set(FIX_ALL_KIND, {
        ...actionFor(session, file, fix, { id: repository.id, safeIn: file }),
        kind: FIX_ALL_KIND,
      });
  }
  return [...actions.values()].flatMap((action) => (literals ? action : (action.command ?? [])));
}
