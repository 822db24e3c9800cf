import type { DocumentFilter, ExtensionContext } from 'vscode';

/** What the client has to know of the systems. `npm run generate` writes it into package.json. */
interface SystemFiles {
  documentGlobs: string[];
  controlNames: string[];
}

function systemFiles(context: ExtensionContext): SystemFiles {
  return (context.extension.packageJSON as { repoFormat: SystemFiles }).repoFormat;
}

/** Selects by path, so that each file keeps its own language. */
export function documentSelector(
  context: ExtensionContext,
): (DocumentFilter & { scheme: string; pattern: string })[] {
  return systemFiles(context).documentGlobs.map((pattern) => ({ scheme: 'file', pattern }));
}

export function controlNames(context: ExtensionContext): string[] {
  return systemFiles(context).controlNames;
}
