// A real VS Code (code-server) in a real browser.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium, type Page } from 'playwright-core';
import { startCodeServer } from '../../../scripts/lib/code-server.mjs';
import { Workbench } from './workbench';

function findChromium() {
  const found = ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => process.env.PATH!.split(delimiter).map((folder) => join(folder, name)))
    .find((path) => existsSync(path));
  if (!found) throw new Error('The editor tests need chromium on PATH.');
  return found;
}

const SETTINGS = {
  'files.autoSave': 'off',
  // The built-in Git extension would write in the repositories under test.
  'git.enabled': false,
  // From VS Code 1.101, the editor otherwise has no textarea to focus.
  'editor.editContext': false,
  // Newer releases would open the trust editor over the sidebar.
  'workbench.editor.useModal': 'off',
  'workbench.reduceMotion': 'on',
  'workbench.welcomePage.walkthroughs.openOnInstall': false,
  'security.workspace.trust.startupPrompt': 'never',
};

export async function startEditor(options: Parameters<typeof startCodeServer>[0]) {
  const host = await startCodeServer({ ...options, settings: { ...SETTINGS, ...options.settings } });
  const browser = await launchBrowser().catch(async (error) => {
    await host.stop();
    throw error;
  });
  return {
    url: host.url,
    newPage: browser.newPage,
    async open(folder: string, viewport?: { width: number; height: number }) {
      const page = await browser.newPage(viewport);
      await page.goto(`${host.url}/?folder=${encodeURIComponent(folder)}`);
      return new Workbench(page);
    },
    async stop() {
      await browser.close();
      await host.stop();
    },
  };
}

/** A browser that can reach nothing but 127.0.0.1. */
export async function launchBrowser() {
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--disable-quic',
      '--no-first-run',
      '--no-proxy-server',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
    ],
  });
  return {
    close: () => browser.close(),
    async newPage(viewport = { width: 1280, height: 1100 }): Promise<Page> {
      const page = await browser.newPage({ viewport });
      page.setDefaultTimeout(30_000);
      return page;
    },
  };
}
