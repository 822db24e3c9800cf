import {
  DiagnosticSeverity,
  Range,
  TextEdit,
  type ClientCapabilities,
  type Diagnostic,
  type WorkspaceEdit,
} from 'vscode-languageserver';
import type { TextDocument } from 'vscode-languageserver-textdocument';
import { URI } from 'vscode-uri';
import { normalizeDrive } from '../disk/paths';
import { Spellings } from '../disk/spellings';
import type { Finding, Severity, Span } from '../model/finding';
import { printable } from '../model/text';
import { identifyFile } from '../workspace/scan/candidates';

const SEVERITIES: Record<Severity, DiagnosticSeverity> = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
  hint: DiagnosticSeverity.Hint,
};

/** As the editor spells it. Nothing for a document that is not a local file. */
export function uriToPath(uri: string): string | undefined {
  const parsed = URI.parse(uri);
  return parsed.scheme === 'file'
    ? normalizeDrive(parsed.fsPath).replace(/(?<=[^:\\/])[\\/]+$/, '')
    : undefined;
}

export function toRange({ line, start, end }: Span = { line: 0, start: 0, end: 0 }): Range {
  return Range.create(line, start, line, end);
}

export function toDiagnostic(
  { code, severity, message, span, related }: Finding,
  spellings: Spellings,
): Diagnostic {
  return {
    source: 'repo-format',
    code,
    severity: SEVERITIES[severity],
    message: printable(spellings.render(message)),
    range: toRange(span),
    relatedInformation: related && [
      {
        message: printable(spellings.render(related.message)),
        location: { uri: URI.file(spellings.path(related.file)).toString(), range: toRange(related.span) },
      },
    ],
  };
}

/** The one name of the file at a URI. */
export function uriToFile(uri: string): string | undefined {
  const path = uriToPath(uri);
  return path && identifyFile(path);
}

/** Gives a document new content. With its version, an editor refuses the edit once the user has typed on. */
export function workspaceEdit(
  { uri, version }: TextDocument,
  edit: TextEdit,
  { workspace }: ClientCapabilities,
): WorkspaceEdit {
  const edits = [edit];
  return workspace?.workspaceEdit?.documentChanges
    ? { documentChanges: [{ textDocument: { uri, version }, edits }] }
    : { changes: { [uri]: edits } };
}

/** One edit that leaves the unchanged lines at both ends alone, so that the cursor stays put. */
export function textEditTo(document: TextDocument, content: string): TextEdit {
  const lines = (text: string): string[] => text.match(/[^\r\n]*(?:\r\n|\r|\n)|[^\r\n]+/g) ?? [];
  const before = lines(document.getText());
  const after = lines(content);
  let start = 0;
  let end = document.getText().length;
  while (before.length && before[0] === after[0]) {
    start += before.shift()?.length ?? 0;
    after.shift();
  }
  while (before.length && before.at(-1) === after.at(-1)) {
    end -= before.pop()?.length ?? 0;
    after.pop();
  }
  return TextEdit.replace(
    { start: document.positionAt(start), end: document.positionAt(end) },
    after.join(''),
  );
}
