import {
  CompletionItemKind,
  MarkupKind,
  Range,
  SymbolKind,
  TextEdit,
  type CompletionItem,
  type DocumentSymbol,
  type DocumentSymbolParams,
  type Hover,
  type SymbolInformation,
  type TextDocumentPositionParams,
} from 'vscode-languageserver';
import type { Token } from '../model/reference';
import { escapeMarkdown, printable } from '../model/text';
import { toRange } from './convert';
import type { Session } from './session';

const REST_OF_WORD = /^[\w-]*/;

async function readTokens(session: Session, uri: string): Promise<Token[]> {
  const file = session.documents.findFile(uri);
  const repository = file && (await session.findRepository(file));
  return file && repository
    ? (repository.system.language?.tokens(repository.dir, file, session.workspace.context(repository)) ?? [])
    : [];
}

export async function hover(
  session: Session,
  { textDocument, position }: TextDocumentPositionParams,
): Promise<Hover | null> {
  const { line, character } = position;
  const token = (await readTokens(session, textDocument.uri)).find(
    ({ span }) => span.line === line && span.start <= character && character <= span.end,
  );
  if (!token) return null;
  const { title, span } = token;
  const paragraphs = token.paragraphs.map((text) => session.spellings.render(text));
  const contents = session.capabilities.textDocument?.hover?.contentFormat?.includes(MarkupKind.Markdown)
    ? {
        kind: MarkupKind.Markdown,
        value: [`**${escapeMarkdown(title.trim() || '(empty)')}**`, ...paragraphs.map(escapeMarkdown)].join(
          '\n\n',
        ),
      }
    : { kind: MarkupKind.PlainText, value: [title, ...paragraphs].map(printable).join('\n\n') };
  return { contents, range: toRange(span) };
}

export async function completions(
  session: Session,
  { textDocument, position }: TextDocumentPositionParams,
): Promise<CompletionItem[]> {
  const file = session.documents.findFile(textDocument.uri);
  const repository = file && (await session.findRepository(file));
  const document = file && session.documents.get(file, textDocument.uri);
  if (!file || !repository || !document) return [];
  const { line, character } = position;
  const before = document.getText(Range.create(line, 0, line, character));
  const after = document.getText(Range.create(line, character, line + 1, 0));
  const context = session.workspace.context(repository);
  const suggestions = repository.system.language?.suggest(repository.dir, file, line, before, context) ?? [];
  return suggestions.map(({ text, from, rest = REST_OF_WORD, detail, about }, index) => ({
    label: printable(text.trim()),
    kind: CompletionItemKind.Value,
    detail,
    documentation: about,
    sortText: String(index).padStart(4, '0'),
    textEdit: TextEdit.replace(
      Range.create(line, from, line, character + (rest.exec(after)?.[0].length ?? 0)),
      text,
    ),
  }));
}

export async function symbols(
  session: Session,
  { textDocument: { uri } }: DocumentSymbolParams,
): Promise<DocumentSymbol[] | SymbolInformation[]> {
  const found = (await readTokens(session, uri)).flatMap(({ title, span, symbol }) => {
    if (!symbol || !title.trim()) return [];
    const kind = symbol.kind === 'format' ? SymbolKind.Module : SymbolKind.Property;
    return {
      name: printable(title),
      detail: symbol.detail && printable(symbol.detail),
      kind,
      range: toRange(span),
      selectionRange: toRange(span),
    };
  });
  if (session.capabilities.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport) return found;
  return found.map(({ name, kind, range }) => ({ name, kind, location: { uri, range } }));
}
