import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { PROJECT, must, run, tempDir } from '../support/run';
import { launchBrowser } from './support/editor';
import { Workbench } from './support/workbench';

const START = join(PROJECT, 'scripts/start.mjs');

/** A PATH on which `code` is this shell script. */
function pathWithCode(script: string) {
  const bin = tempDir();
  writeFileSync(join(bin, 'code'), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  return [bin, process.env.PATH].join(delimiter);
}

test('names a folder that is not there', () => {
  const { code, stderr } = run(process.execPath, [START, 'nowhere'], { env: { INIT_CWD: '/tmp' } });
  expect(stderr).toContain('/tmp/nowhere is not a folder');
  expect(code).toBe(1);
});

test('hands the folder to desktop VS Code when there is one', () => {
  const folder = tempDir();
  const PATH = pathWithCode(`printf '%s\\n' "$@" > "${folder}/arguments"`);
  must(process.execPath, [START, '.'], { env: { PATH, INIT_CWD: folder } });
  expect(readFileSync(join(folder, 'arguments'), 'utf8')).toContain(
    `--extensionDevelopmentPath=${PROJECT}\n${folder}\n`,
  );
});

test('otherwise serves the extension behind a password, until it is interrupted', async () => {
  const child = spawn(process.execPath, [START, tempDir()], {
    env: { ...process.env, PATH: pathWithCode('exit 127') },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  onTestFinished(() => void child.kill());
  let output = '';
  child.stdout.on('data', (chunk) => (output += chunk));
  await expect.poll(() => output, { timeout: 150_000 }).toContain('Press Ctrl+C');
  const [, url, password] = /Open +(http:\/\/127\.0\.0\.1:\S+)\n +Password +(\S+)/.exec(output)!;

  const browser = await launchBrowser();
  onTestFinished(browser.close);
  const page = await browser.newPage();
  await page.goto(url);
  await page.locator('input[type=password]').fill('wrong');
  await page.keyboard.press('Enter');
  await page.getByText('Incorrect password').waitFor();
  await page.locator('input[type=password]').fill(password);
  await page.keyboard.press('Enter');
  // Newer releases start in Restricted Mode without asking.
  await page.addLocatorHandler(page.getByRole('button', { name: /No, I don't trust/ }), (no) => no.click());
  await page.locator('.activitybar').getByRole('tab', { name: 'Repository Format' }).click();
  await new Workbench(page).sidebar.getByText('There is no Bazaar, Mercurial or Git repository').waitFor();

  const settings = readFileSync(join(PROJECT, '.cache/profile/data/User/settings.json'), 'utf8');
  expect(settings).toContain('"files.autoSave": "off"');

  child.kill('SIGINT');
  await once(child, 'exit');
  const answers = () => fetch(url).then(Boolean, () => false);
  await expect.poll(answers, { timeout: 30_000 }).toBe(false);
});
