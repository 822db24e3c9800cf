import assert from 'node:assert/strict';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { bazaarTree, writeFiles } from '../../../scripts/lib/empty-repositories.mjs';
import {
  MARKERS,
  addFolders,
  diagnosticsOf,
  eventually,
  expectCodes,
  getApi,
  makeTree,
  removeAddedFolders,
} from './support';

const FORMAT = '.bzr/branch/format';
const FLAGGED = { [FORMAT]: `${MARKERS.branch}optional notes\n` };

const configure = (folder: string, key: string, value: unknown) =>
  vscode.workspace
    .getConfiguration('repoFormat', vscode.Uri.file(folder))
    .update(key, value, vscode.ConfigurationTarget.WorkspaceFolder);

const expectRoots = (...roots: string[]) =>
  eventually(async () => {
    const { controlDirs } = await (await getApi()).getStatus();
    assert.deepEqual(controlDirs.map(({ root }) => root).sort(), roots.sort());
  });

describe('a workspace with several folders', () => {
  afterEach(removeAddedFolders);

  it('gives each folder its own targets and severities', async () => {
    const [strict, lenient, plain] = [makeTree(FLAGGED), makeTree(FLAGGED), makeTree(FLAGGED)];
    await addFolders(strict, lenient, plain);
    await expectRoots(strict, lenient, plain);
    await configure(strict, 'targets', ['bzr@2.1']);
    await configure(lenient, 'severity', { 'target-locked-out': 'hint' });
    await configure(lenient, 'targets', ['bzr@2.1']);

    const { Error, Hint } = vscode.DiagnosticSeverity;
    await eventually(() => {
      const severities = [strict, lenient, plain].map((root) =>
        diagnosticsOf(join(root, FORMAT)).map(({ severity }) => severity),
      );
      assert.deepEqual(severities, [[Error], [Hint], []]);
    });
    await configure(strict, 'targets', undefined);
    await expectCodes(join(strict, FORMAT), []);
  });

  it('lists a directory once when folders overlap', async () => {
    const outer = makeTree();
    const inner = join(outer, 'inner');
    writeFiles(inner, bazaarTree());
    await addFolders(outer, inner);
    await expectRoots(outer, inner);
  });

  it('follows the exclude list of a folder', async () => {
    const root = makeTree();
    writeFiles(join(root, 'vendor/lib'), bazaarTree());
    await addFolders(root);
    await expectRoots(root, join(root, 'vendor/lib'));
    await configure(root, 'exclude', ['**/vendor']);
    await expectRoots(root);
  });
});
