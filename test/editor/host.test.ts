import { format } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { PROJECT, tempDir } from '../support/run';
import { prepareSuite } from './host/prepare';
import { startEditor } from './support/editor';

test('the extension-host suite passes under code-server', async () => {
  const { suite, workspace } = await prepareSuite(tempDir());
  const editor = await startEditor({ extensionTests: true, profile: tempDir() });
  onTestFinished(editor.stop);

  const page = await editor.newPage();
  const output: string[] = [];
  let finish: (code: number) => void;
  const finished = new Promise((resolve) => (finish = resolve));
  await page.exposeFunction('codeAutomationLog', (_type, args) => output.push(format(...args)));
  await page.exposeFunction('codeAutomationExit', (code) => finish(code));

  const remote = (path: string) => `vscode-remote://${new URL(editor.url).host}${encodeURI(path)}`;
  const payload = JSON.stringify([
    ['extensionDevelopmentPath', remote(PROJECT)],
    ['extensionTestsPath', remote(suite)],
  ]);
  await page.goto(`${editor.url}/?${new URLSearchParams({ workspace, payload })}`);

  const code = await finished;
  if (code !== 0) console.error(output.join('\n'));
  expect(code).toBe(0);
  await expect.poll(() => output.join('\n'), { timeout: 30_000 }).toMatch(/[1-9]\d* passing/);
});
