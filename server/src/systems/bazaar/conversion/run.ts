import { linkSync, renameSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join, relative } from 'node:path';
import { Refusal } from '../../../model/change';
import { causeOf } from '../../shared/fs-errors';
import { errorCode } from '../../shared/locks';
import { MARKER_LIMIT } from '../../shared/unreadable';
import type { ProcedureHost } from '../../system';
import { locationOf } from '../branch/location';
import { DIR } from '../catalogue/markers';
import { askPlugin, complaintOf, runClient } from '../client';
import { CONTROL_NAME } from '../site';
import { existingBackups, makeBackup, remove, restoreBackup } from './backup';
import { JOURNAL_NAME, type Backup, type Journal } from './journal';
import type { Step } from './route';

/** What one format file must hold after a step. */
export interface Expectation {
  file: string;
  within: string;
  /** A byte string. */
  marker: string;
  content: Buffer;
}

export interface Conversion {
  root: string;
  /** The first is the root's own. */
  backups: Backup[];
  /** The format files that the plan was made from. */
  before: { file: string; bytes: Buffer | null }[];
  steps: (Step & { expected: Expectation[] })[];
}

/** One conversion from its journal to its last check. Whatever goes wrong, it ends converted or as it began. */
class Run {
  /** Backups that were there before, by directory. Only the directories that have our journal are listed. */
  private readonly earlier = new Map<string, string[]>();
  private readonly roots: string[];

  constructor(
    private readonly host: ProcedureHost,
    private readonly conversion: Conversion,
  ) {
    this.roots = conversion.backups.map(({ path }) => join(conversion.root, path));
  }

  async run(): Promise<string> {
    const { host, conversion } = this;
    try {
      for (const root of this.roots) this.claim(root);
      this.checkUnchanged();
      host.progress('Reading the history');
      const history = await this.history();
      for (const { path, name } of conversion.backups) {
        host.progress(`Backing up ${join(conversion.root, path)}`);
        await makeBackup(join(conversion.root, path), name, host.signal);
      }
      for (const step of conversion.steps) await this.step(step);
      host.progress('Checking the history');
      if (history && history !== (await this.history()))
        throw new Refusal('The revisions, tips or tags differ after the conversion.');
      if (host.signal.aborted) throw new Refusal('Cancelled.');
    } catch (error) {
      throw new Refusal(
        `${error instanceof Refusal ? error.message : `The conversion failed: ${causeOf(error)}.`} ${this.rollBack()}`,
      );
    }
    this.finish();
    return `Converted ${conversion.root} to ${conversion.steps.at(-1)?.to.name}. The backup is ${join(conversion.root, conversion.backups[0]?.name ?? '')}.`;
  }

  /** The journal appears whole or not at all. Linking it fails if another conversion has one here. */
  private writeJournal(root: string, fields: Partial<Journal>, exclusive = false): void {
    const { conversion } = this;
    const backups = root === conversion.root ? conversion.backups : [];
    const journal: Journal = {
      host: hostname(),
      pid: process.pid,
      leader: relative(root, conversion.root),
      backups,
      ...fields,
    };
    const [file, draft] = [join(root, JOURNAL_NAME), join(root, `backup.bzr.journal.${process.pid}~`)];
    try {
      writeFileSync(draft, JSON.stringify(journal), { flush: true });
      if (exclusive) linkSync(draft, file);
      else renameSync(draft, file);
    } catch (error) {
      if (exclusive && this.host.files.glance(file))
        throw new Refusal(`Another conversion of ${root} has not finished.`);
      // FAT and some network file systems have no hard links.
      if (!exclusive || !['EPERM', 'ENOTSUP', 'ENOSYS'].includes(errorCode(error) ?? '')) throw error;
      renameSync(draft, file);
    } finally {
      remove(draft);
    }
  }

  private claim(root: string): void {
    const earlier = existingBackups(root);
    const { name } = this.conversion.backups[this.roots.indexOf(root)] ?? {};
    // A backup of that name would be mistaken for ours.
    if (name && earlier.includes(name))
      throw new Refusal(`${join(root, name)} has appeared since the plan was made.`);
    this.writeJournal(root, {}, true);
    this.earlier.set(root, earlier);
  }

  private checkUnchanged(): void {
    for (const { file, bytes } of this.conversion.before) {
      const now = this.host.files.read(file, MARKER_LIMIT);
      if (now.status !== 'ok' || !bytes?.equals(now.bytes))
        throw new Refusal(`${file} has changed since the plan was made.`);
    }
  }

  /** A digest of every revision id, tip and tag. Nothing where the client cannot read one end of the conversion. */
  private async history(): Promise<string | undefined> {
    const { steps, before } = this.conversion;
    if (
      steps.some(({ declared }) => declared?.converterId) ||
      before[0]?.bytes?.toString() === DIR.format4.text
    )
      return undefined;
    return JSON.stringify(
      await askPlugin(this.host, 'repo-format-history', this.roots.map(locationOf), { timeoutMs: 0 }),
    );
  }

  private bytesOf(file: string): Buffer {
    const result = this.host.files.read(file, MARKER_LIMIT);
    return result.status === 'ok' ? result.bytes : Buffer.alloc(0);
  }

  private async step({ to, declared, expected }: Conversion['steps'][number]): Promise<void> {
    const { host, conversion } = this;
    const pending = (): Expectation[] =>
      expected.filter(({ file, marker }) => !this.bytesOf(file).toString('latin1').startsWith(marker));
    host.progress(`Converting to ${to.name}`);
    // The client converts a shared repository's branches by itself; this catches any that it passes over.
    for (const root of this.roots) {
      if (!pending().some(({ within }) => within === join(root, CONTROL_NAME))) continue;
      if (declared?.converterId) {
        await host.runConverter(declared, root);
        continue;
      }
      const result = await runClient(host, ['upgrade', `--format=${to.name}`, locationOf(root)], {
        timeoutMs: 0,
        onStart: (clientPid) => this.writeJournal(conversion.root, { clientPid }),
        onLine: (line) => /^(Upgrading|starting repository)/.test(line) && host.progress(line),
      });
      if (result.code !== 0)
        throw new Refusal(`The client failed: ${complaintOf(result).replace(/\.$/, '')}.`);
    }
    const [unconverted] = pending();
    if (unconverted)
      throw new Refusal(`The converter finished, but ${unconverted.file} is not in format ${to.name}.`);
    // The client drops the flags of every component that it converts.
    for (const { file, within, content } of expected) {
      const now = this.bytesOf(file);
      if (!now.equals(content)) await host.write({ file, within, expected: now, content });
    }
  }

  /** The client makes a backup of its own at each step; ours has the state from before all of them. */
  private removeOtherBackups(root: string, keep: (string | undefined)[]): void {
    const kept = [...(this.earlier.get(root) ?? []), ...keep];
    for (const name of existingBackups(root)) if (!kept.includes(name)) remove(join(root, name));
  }

  private finish(): void {
    // The leader's journal goes last, so that a kill here still leads to all the backups.
    for (const [index, root] of [...this.roots.entries()].reverse()) {
      this.removeOtherBackups(root, [this.conversion.backups[index]?.name]);
      remove(join(root, JOURNAL_NAME));
    }
  }

  /** Whether the branch's tip differs from the backup's, which means that someone committed meanwhile. */
  private gainedWork(root: string, backup: string): boolean {
    const read = (folder: string, name: string): Buffer => this.bytesOf(join(root, folder, name));
    const tip = (folder: string): string => {
      const last = read(folder, 'branch/last-revision').toString().split(' ')[1];
      return (last ?? read(folder, 'branch/revision-history').toString().trim().split('\n').at(-1) ?? '')
        .trim()
        .replace('null:', '');
    };
    return (
      tip(CONTROL_NAME) !== '' &&
      tip(CONTROL_NAME) !== tip(backup) &&
      read(backup, 'branch/format').length > 0
    );
  }

  private rollBack(): string {
    const { conversion } = this;
    const claimed = conversion.backups
      .map(({ path, name }) => ({ root: join(conversion.root, path), name }))
      .filter(({ root }) => this.earlier.has(root));
    try {
      const keep = claimed.some(({ root, name }) => this.gainedWork(root, name));
      const kept = [];
      for (const { root, name } of claimed.reverse()) {
        const aside = restoreBackup(root, name);
        if (keep && aside) kept.push(aside);
        this.removeOtherBackups(root, keep && aside ? [relative(root, aside)] : []);
        remove(join(root, JOURNAL_NAME));
      }
      return kept.length
        ? `The backup was put back. Someone committed meanwhile; that work is in ${kept.join(', ')}.`
        : 'Everything is as it was.';
    } catch (error) {
      try {
        this.writeJournal(conversion.root, { pid: 0 });
      } catch {
        // The journal then names this process, and counts as interrupted once it has ended.
      }
      return `The backup could not be put back (${causeOf(error)}). It is intact, and the status offers to restore it.`;
    }
  }
}

export function runConversion(host: ProcedureHost, conversion: Conversion): Promise<string> {
  return new Run(host, conversion).run();
}
