import { Uri, commands, extensions, window, workspace, type Diagnostic, type Disposable } from 'vscode';

export const EXPLAIN_CODE_COMMAND = 'repoFormat.explainCode';

/** A link to a file would open the Markdown source at its top, so the code runs a command instead. */
export function linkCode(diagnostic: Diagnostic): void {
  const value = typeof diagnostic.code === 'object' ? diagnostic.code.value : diagnostic.code;
  if (value === undefined) return;
  const target = Uri.from({ scheme: 'command', path: EXPLAIN_CODE_COMMAND, query: JSON.stringify([value]) });
  diagnostic.code = { value, target };
}

const SCHEME = 'repo-format-help';

/** Serves each code's section of the bundled manual as a page of its own: a preview does not scroll to a heading reliably. */
export function serveExplanations(extension: Uri): Disposable {
  return workspace.registerTextDocumentContentProvider(SCHEME, {
    async provideTextDocumentContent({ path }) {
      const manual = Buffer.from(
        await workspace.fs.readFile(Uri.joinPath(extension, 'docs/diagnostics.md')),
      ).toString();
      const heading = `### ${path.slice(1, -'.md'.length)}\n`;
      return manual.split(/^(?=#+ )/m).find((section) => section.startsWith(heading)) ?? manual;
    },
  });
}

export async function explainCode(code: string): Promise<void> {
  const page = Uri.from({ scheme: SCHEME, path: `/${code}.md` });
  if (extensions.getExtension('vscode.markdown-language-features'))
    await commands.executeCommand('markdown.showPreview', page);
  else await window.showTextDocument(page);
}
