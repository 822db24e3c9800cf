// What a user does in VS Code. Every step waits for what it needs; none sleeps.
import { join } from 'node:path';
import type { Locator, Page } from 'playwright-core';
import type { TestContext } from 'vitest';
import { CACHE } from '../../../scripts/lib/project.mjs';

const escape = (text: string) => text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
const exactly = (text: string | RegExp) =>
  typeof text === 'string' ? new RegExp(`^${escape(text)}$`) : text;

/** Repeats a key that VS Code's own widgets lose before they are ready. Never for a click in our view or page. */
export async function retry(gesture: () => Promise<unknown>, attempts = 10) {
  for (let attempt = 1; ; attempt++) {
    try {
      return void (await gesture());
    } catch (error) {
      if (attempt === attempts) throw error;
    }
  }
}

const BRIEFLY = { timeout: 3000 };
const HOLD_MS = 90;

type Point = { x: number; y: number };

export class Workbench {
  readonly sidebar: Locator;
  readonly status: Locator;
  readonly dialog: Locator;
  readonly notifications: Locator;
  readonly picker: Locator;

  constructor(readonly page: Page) {
    this.sidebar = page.locator('.part.sidebar');
    this.status = page.locator('[id="repo-format.repo-format.status"]');
    this.dialog = page.locator('.monaco-dialog-box');
    this.notifications = page.locator('.notifications-toasts .notification-list-item');
    this.picker = page.locator('.quick-input-widget');
  }

  /** Waits for the first scan, and opens the view as its status bar item does. */
  async showView() {
    await this.status.locator('.codicon:not(.codicon-sync)').waitFor();
    await this.status.click();
    await this.sidebar.getByRole('tree', { name: 'Repository Format' }).waitFor();
  }

  /** A row by its label. Rows of folded directories are not there, so keep one directory open at a time. */
  row(label: string) {
    return this.sidebar
      .getByRole('treeitem')
      .filter({ has: this.page.locator('.label-name', { hasText: exactly(label) }) });
  }

  /** A row by what a screen reader says of it. */
  spoken(text: RegExp) {
    return this.sidebar.getByRole('treeitem', { name: text });
  }

  checkbox(label: string, checked?: boolean) {
    return this.row(label).getByRole('checkbox', { checked });
  }

  async expand(...labels: string[]) {
    for (const row of labels.map((label) => this.row(label))) {
      if ((await row.getAttribute('aria-expanded')) !== 'true')
        await row.locator('.monaco-tl-twistie').click();
      await row.and(this.page.locator('[aria-expanded="true"]')).waitFor();
      // The rows under it come once it has been redrawn.
      const level = Number(await row.getAttribute('aria-level'));
      const next = Number(await row.getAttribute('data-index')) + 1;
      await this.sidebar.locator(`[data-index="${next}"][aria-level="${level + 1}"]`).waitFor();
    }
  }

  /** Clicks as a person does, with the button held for a moment, and without first waiting for the row to keep still. */
  async press(point: Point) {
    await this.page.mouse.click(point.x, point.y, { delay: HOLD_MS });
    // A tooltip would cover the next row.
    await this.page.mouse.move(0, 0);
  }

  async locate(target: Locator): Promise<Point> {
    await target.waitFor();
    const { x, y, width, height } = (await target.boundingBox())!;
    return { x: x + width / 2, y: y + height / 2 };
  }

  async screenshotIfFailed({ name, result }: TestContext['task']) {
    if (result?.state === 'fail') await this.page.screenshot({ path: join(CACHE, `failed ${name}.png`) });
  }

  /** Leaves the window as the next test expects it. */
  async tidy() {
    await this.page.keyboard.press('Escape');
    await this.command('Notifications: Clear All Notifications');
    await this.sidebar.hover();
    const collapse = this.sidebar.getByRole('button', { name: 'Collapse All', disabled: false });
    if (await collapse.count()) await collapse.click();
  }

  /** Presses a button of the row with this label, or of the row that is spoken so. */
  async inlineFix(label: string | RegExp, action = 'Fix') {
    const row = typeof label === 'string' ? this.row(label) : this.spoken(label);
    await row.hover();
    await row.getByRole('button', { name: action }).click();
  }

  async contextMenu(label: string, entry: string) {
    await this.row(label).click({ button: 'right' });
    await this.page.getByRole('menuitem', { name: entry }).hover();
    // A menu ignores clicks for a moment after it opens, but not keys.
    await this.page.keyboard.press('Enter');
  }

  async command(title: string) {
    await retry(async () => {
      await this.page.keyboard.press('F1');
      await this.picker.locator('input[type=text]').fill(`>${title}`, BRIEFLY);
      await this.choice(title).waitFor(BRIEFLY);
    });
    await this.choice(title).click();
  }

  private choice(label: string | RegExp, description?: string) {
    return this.picker
      .locator('.monaco-list-row', { hasText: description })
      .filter({ has: this.page.locator('.label-name', { hasText: exactly(label) }) })
      .first();
  }

  async pick(label: string | RegExp, description?: string) {
    // A long list draws only the rows in sight.
    if (typeof label === 'string') {
      await retry(async () => {
        await this.picker.locator('input[type=text]').fill(label);
        await this.choice(label, description).waitFor(BRIEFLY);
      });
    }
    await this.choice(label, description).click();
  }

  async type(prompt: string, text: string) {
    await this.picker.getByText(prompt).waitFor();
    await this.picker.locator('input[type=text]').fill(text);
    await this.page.keyboard.press('Enter');
  }

  /** Presses a button of the modal dialog, and returns what the dialog said. */
  async answer(button: RegExp) {
    const text = await this.dialog.innerText();
    await this.dialog.getByRole('button', { name: button }).first().click();
    await this.dialog.waitFor({ state: 'detached' });
    return text;
  }

  notification(text: string | RegExp) {
    return this.notifications.filter({ hasText: text });
  }

  /** Takes a quick fix at the cursor of the active editor. */
  async quickFix(title: string | RegExp) {
    const action = this.page.locator('.action-widget .monaco-list-row.action', { hasText: title }).first();
    await retry(async () => {
      // With the list open, the same keys would take its first entry.
      await this.page.keyboard.press('Escape');
      await this.page.locator('.editor-instance textarea').focus();
      await this.page.keyboard.press('Control+.');
      await action.waitFor(BRIEFLY);
    });
    // The list is covered until the pointer moves over it.
    await action.hover({ force: true });
    await action.click();
  }

  /** The content of the open page or preview. */
  get webview() {
    return this.page.frameLocator('iframe.webview').frameLocator('#active-frame');
  }

  /** A row of a table on the page. */
  pageRow(name: RegExp) {
    return this.webview.getByRole('row').filter({ has: this.webview.getByRole('rowheader', { name }) });
  }

  async showProblems() {
    await this.command('Problems: Focus on Problems View');
  }

  problem(text: string | RegExp) {
    return this.page.locator('.markers-panel .monaco-list-row', { hasText: text });
  }
}
