import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { VSIX } from '../../scripts/lib/project.mjs';
import { must, tempDir } from '../support/run';
import { startEditor } from './support/editor';

test('Restricted Mode shows everything, and runs and writes nothing until the folder is trusted', async () => {
  const folder = tempDir();
  must('brz', ['init', folder]);
  const file = join(folder, '.bzr/repository/format');
  const marker = readFileSync(file, 'utf8');
  const brz = join(tempDir(), 'brz');
  writeFileSync(brz, `#!/bin/sh\ntouch "$0.ran"\nexec brz "$@"\n`, { mode: 0o755 });

  const remoteSettings = { 'repoFormat.bazaar.path': brz };
  const editor = await startEditor({ profile: tempDir(), vsix: VSIX, workspaceTrust: true, remoteSettings });
  onTestFinished(editor.stop);
  const ui = await editor.open(folder);
  await ui.showView();
  await ui.sidebar.getByText('Restricted Mode: no client is run').waitFor();

  // A lone directory is open already.
  await ui.expand('Repository', 'Clients');
  await ui.spoken(/^brz .*assumed/).waitFor();
  await ui.checkbox('search', false).click();
  const refusal = ui.notification('does not write in Restricted Mode');
  await refusal.waitFor();
  await ui.checkbox('search', false).waitFor();
  expect(readFileSync(file, 'utf8')).toBe(marker);
  expect(existsSync(`${brz}.ran`)).toBe(false);

  await refusal.getByRole('button', { name: 'Manage Workspace Trust' }).click();
  await ui.page
    .locator('.workspace-trust-editor')
    .getByRole('button', { name: /^Trust(?!ed)/ })
    .first()
    .click();
  await ui.sidebar.getByText('Restricted Mode: no client is run').waitFor({ state: 'hidden' });
  await expect.poll(() => existsSync(`${brz}.ran`), { timeout: 30_000 }).toBe(true);
  await ui.expand('Repository', 'Clients');
  await ui.spoken(/^brz .*installed/).waitFor();
  await ui.checkbox('search', false).click();
  await expect.poll(() => readFileSync(file, 'utf8'), { timeout: 30_000 }).toBe(`${marker}optional search\n`);
});
