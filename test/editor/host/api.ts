import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { activate as activateExample } from '../../../docs/extension-api.md';
import { MARKERS, addFolders, asUser, eventually, getApi, makeTree, removeAddedFolders } from './support';

const FANCY = { name: 'fancy', component: 'branch', marker: 'Fancy branch format 1', basedOn: '2a' } as const;

describe('the API', () => {
  const subscriptions: vscode.Disposable[] = [];
  afterEach(async () => {
    for (const subscription of subscriptions.splice(0)) subscription.dispose();
    await removeAddedFolders();
  });

  async function addTree() {
    const root = makeTree();
    await addFolders(root);
    await eventually(async () => {
      const { controlDirs } = await (await getApi()).getStatus();
      assert.deepEqual(
        controlDirs.map((dir) => dir.root),
        [root],
      );
    });
    return { root, file: join(root, '.bzr/branch/format') };
  }

  it('works as the manual shows', async () => {
    const { file } = await addTree();
    const { item } = await activateExample({ subscriptions });
    assert.equal(item.text, '0 under review');
    await asUser(['review-notes'], () => vscode.commands.executeCommand('repoFormat.addFeature'));
    assert.equal(readFileSync(file, 'utf8'), `${MARKERS.branch}optional review-notes\n`);
    await eventually(() => assert.equal(item.text, '1 under review'));
  });

  it('refuses a bad or taken name, and frees a name when it is unregistered', async () => {
    const api = await getApi();
    await assert.rejects(api.registerFeature({ name: 'two words' }), /space/);
    await assert.rejects(api.registerFeature({ name: 'search' }), /already registered/);
    const [first, second] = [api.registerFeature({ name: 'mine' }), api.registerFeature({ name: 'mine' })];
    await assert.rejects(second, /already registered/);
    await (await first).unregister();
    subscriptions.push(await api.registerFeature({ name: 'mine' }));
  });

  it('keeps a format while a converter needs it', async () => {
    const api = await getApi();
    const format = await api.registerFormat(FANCY);
    const converter = await api.registerConverter({ from: '2a', to: 'fancy' });
    await assert.rejects(format.unregister(), /fancy/);
    await Promise.all([format.unregister(), converter.unregister()]);
    await assert.rejects(api.registerConverter({ from: '2a', to: 'fancy' }), /fancy/);
  });

  async function convertWith(finish: () => void) {
    const api = await getApi();
    const { file } = await addTree();
    const convert = (root: string) => {
      writeFileSync(join(root, '.bzr/branch/format'), `${FANCY.marker}\n`);
      finish();
    };
    subscriptions.push(await api.registerFormat(FANCY));
    subscriptions.push(await api.registerConverter({ from: '2a', to: 'fancy', convert }));
    const messages = await asUser(['fancy'], () => vscode.commands.executeCommand('repoFormat.convert'));
    return { said: messages.join('\n'), marker: readFileSync(file, 'utf8'), status: await api.getStatus() };
  }

  it('runs a registered converter', async () => {
    const { said, marker, status } = await convertWith(() => undefined);
    assert.equal(marker, `${FANCY.marker}\n`, said);
    assert.equal(status.controlDirs[0].format, 'fancy');
  });

  it('puts the directory back when a converter fails', async () => {
    const { said, marker } = await convertWith(() => assert.fail('Out of glitter'));
    assert.match(said, /Out of glitter/);
    assert.equal(marker, MARKERS.branch);
  });
});
