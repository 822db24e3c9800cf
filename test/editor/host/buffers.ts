import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import { gitRepository, mercurialRepository } from '../../../scripts/lib/empty-repositories.mjs';
import {
  MARKERS,
  addFolders,
  asUser,
  eventually,
  expectCodes,
  makeTree,
  removeAddedFolders,
} from './support';

const { executeCommand } = vscode.commands;

async function openBranchFormat(content: string) {
  const root = makeTree({ '.bzr/branch/format': content });
  await addFolders(root);
  const file = join(root, '.bzr/branch/format');
  const editor = await vscode.window.showTextDocument(vscode.Uri.file(file));
  const append = (text: string) =>
    editor.edit((edit) => edit.insert(new vscode.Position(editor.document.lineCount, 0), text));
  return { root, file, document: editor.document, append };
}

async function takeAction(document: vscode.TextDocument, kind: string) {
  const everything = new vscode.Range(0, 0, document.lineCount, 0);
  const [action] = await executeCommand<vscode.CodeAction[]>(
    'vscode.executeCodeActionProvider',
    document.uri,
    everything,
    kind,
  );
  if (action.edit) assert.ok(await vscode.workspace.applyEdit(action.edit));
  if (action.command) await executeCommand(action.command.command, ...(action.command.arguments ?? []));
}

describe('an open format file', () => {
  afterEach(async () => {
    await executeCommand('workbench.action.revertAndCloseActiveEditor');
    await removeAddedFolders();
  });

  it('is judged as it is typed, and fixed in the buffer only', async () => {
    const { file, document, append } = await openBranchFormat(MARKERS.branch);
    await append('optonal notes\n');
    await expectCodes(file, ['missing-feature', 'unknown-necessity']);
    await takeAction(document, 'quickfix');
    assert.equal(document.getText(), `${MARKERS.branch}optional notes\n`);
    assert.equal(readFileSync(file, 'utf8'), MARKERS.branch);
    await expectCodes(file, []);
  });

  it('gets LF line ends from a fix while it is unsaved', async () => {
    const { file, document, append } = await openBranchFormat(MARKERS.branch.replace('\n', '\r\n'));
    await append('optional notes\n\n');
    await eventually(async () => {
      await takeAction(document, 'source.fixAll');
      assert.equal(document.getText(), `${MARKERS.branch}optional notes\n`);
    });
    await document.save();
    assert.equal(readFileSync(file, 'utf8'), `${MARKERS.branch}optional notes\n`);
  });

  it('is not written behind its unsaved changes', async () => {
    const saved = `${MARKERS.branch}optional notes\n`;
    const { root, file, append } = await openBranchFormat(saved);
    await append('\n');
    await expectCodes(file, ['blank-line']);
    const messages = await asUser([basename(root), 'notes'], () =>
      executeCommand('repoFormat.removeFeature'),
    );
    assert.match(messages.join(), /unsaved/);
    assert.equal(readFileSync(file, 'utf8'), saved);
  });

  it('has a language whose defaults outrank settings that would damage it', async () => {
    const root = makeTree({
      ...gitRepository(),
      ...mercurialRepository(),
      '.bzr/branches/fix/login/format': MARKERS.branch,
      '.bzr/repository/format': 'Bazaar-NG Knit Repository Format 1',
      '.repo-format.json': '{ "version": 1 }',
      '.vscode/settings.json': '{ "files.insertFinalNewline": true, "files.encoding": "utf8bom" }',
    });
    await addFolders(root);
    const open = (name: string) => vscode.workspace.openTextDocument(join(root, name));
    for (const [name, language] of Object.entries({
      '.bzr/branch-format': 'bazaar-format',
      '.bzr/checkout/format': 'bazaar-format',
      '.bzr/branches/fix/login/format': 'bazaar-format',
      '.hg/requires': 'mercurial-requires',
      '.hg/store/requires': 'mercurial-requires',
      '.git/config': 'properties',
      '.repo-format.json': 'jsonc',
    })) {
      assert.equal((await open(name)).languageId, language, name);
    }

    const editor = await vscode.window.showTextDocument(await open('.bzr/repository/format'));
    await editor.edit((edit) => edit.replace(new vscode.Range(0, 0, 1, 0), 'Bazaar-NG Repository format 7'));
    await editor.document.save();
    assert.equal(readFileSync(editor.document.fileName, 'latin1'), 'Bazaar-NG Repository format 7');
  });
});
