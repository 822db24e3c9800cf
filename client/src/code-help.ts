import { Range, Uri, commands, extensions, window, workspace, type Diagnostic } from 'vscode';

export const EXPLAIN_CODE_COMMAND = 'repoFormat.explainCode';

/** A link to a file would open the Markdown source at its top, so the code runs a command instead. */
export function linkCode(diagnostic: Diagnostic): void {
  const value = typeof diagnostic.code === 'object' ? diagnostic.code.value : diagnostic.code;
  if (value === undefined) return;
  const target = Uri.from({ scheme: 'command', path: EXPLAIN_CODE_COMMAND, query: JSON.stringify([value]) });
  diagnostic.code = { value, target };
}

/** Opens the bundled manual at a diagnostic code. */
export async function explainCode(extension: Uri, code: string): Promise<void> {
  const manual = Uri.joinPath(extension, 'docs/diagnostics.md');
  if (extensions.getExtension('vscode.markdown-language-features')) {
    await commands.executeCommand('markdown.showPreview', manual.with({ fragment: code }));
    return;
  }
  const document = await workspace.openTextDocument(manual);
  const line = Math.max(0, document.getText().split('\n').indexOf(`### ${code}`));
  await window.showTextDocument(document, { selection: new Range(line, 0, line, 0) });
}
