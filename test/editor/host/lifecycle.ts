import assert from 'node:assert/strict';
import { renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import * as vscode from 'vscode';
import { bazaarTree, writeFiles } from '../../../scripts/lib/empty-repositories.mjs';
import {
  MARKERS,
  addFolders,
  asUser,
  eventually,
  expectCodes,
  firstFolder,
  getApi,
  makeTree,
  removeAddedFolders,
  serverPids,
} from './support';

const FORMAT = '.bzr/branch/format';
const BROKEN = { [FORMAT]: `${MARKERS.branch}\n` };

const serverStops = () => eventually(() => assert.deepEqual(serverPids(), []));

const killServer = async (...spared: number[]) => {
  const pid = await eventually(() => serverPids().find((other) => !spared.includes(other)) ?? assert.fail());
  process.kill(pid, 'SIGKILL');
  return pid;
};

describe('the server', () => {
  afterEach(removeAddedFolders);

  it('answers the API in an empty workspace, and then stops', async () => {
    assert.deepEqual((await (await getApi()).getStatus()).controlDirs, []);
    await serverStops();
  });

  it('starts when a folder is added, and stops when it is removed', async () => {
    const root = makeTree(BROKEN);
    await addFolders(root);
    await expectCodes(join(root, FORMAT), ['blank-line']);
    assert.equal(serverPids().length, 1);
    await removeAddedFolders();
    await serverStops();
    await expectCodes(join(root, FORMAT), []);
  });

  it('starts when a control directory is made', async () => {
    writeFiles(firstFolder(), { ...bazaarTree(), ...BROKEN });
    await expectCodes(join(firstFolder(), FORMAT), ['blank-line']);
    rmSync(join(firstFolder(), '.bzr'), { recursive: true });
    await serverStops();
  });

  it('starts when a tree is moved in', async () => {
    const root = join(firstFolder(), 'moved');
    renameSync(makeTree(BROKEN), root);
    await expectCodes(join(root, FORMAT), ['blank-line']);
    rmSync(root, { recursive: true });
    await serverStops();
  });

  it('comes back after a crash, with what other extensions registered', async () => {
    const api = await getApi();
    const root = makeTree(BROKEN);
    await addFolders(root);
    await expectCodes(join(root, FORMAT), ['blank-line']);
    const registration = await api.registerFeature({ name: 'survivor' });

    const messages = await asUser([], async () => {
      const killed = await killServer();
      writeFiles(root, { '.repo-format.json': '{ "version": 1, "features": [{ "name": "survivor" }] }' });
      await eventually(() => assert.ok(serverPids().some((pid) => pid !== killed)));
      await expectCodes(join(root, '.repo-format.json'), ['duplicate-registration']);
    });
    assert.deepEqual(messages, ['The Repository Format server stopped unexpectedly and was restarted.']);
    await expectCodes(join(root, FORMAT), ['blank-line']);
    await registration.unregister();
  });

  it('is left stopped after three crashes, until it is restarted', async () => {
    const root = makeTree(BROKEN);
    await addFolders(root);
    await vscode.commands.executeCommand('repoFormat.restartServer');
    await eventually(() => assert.equal(serverPids().length, 1));

    await asUser([], async (messages) => {
      const killed: number[] = [];
      while (killed.length < 3) killed.push(await killServer(...killed));
      await eventually(() => assert.match(messages.join(), /keeps stopping/));
    });
    await expectCodes(join(root, FORMAT), []);
    assert.deepEqual(serverPids(), []);
    await vscode.commands.executeCommand('repoFormat.restartServer');
    await expectCodes(join(root, FORMAT), ['blank-line']);
  });
});
