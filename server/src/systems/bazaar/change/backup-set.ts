import { join, relative } from 'node:path';
import { bestEffort, describeFailure } from '../../../disk/errors';
import { thisProcess } from '../../../disk/process';
import { lstat } from '../../../disk/read';
import { remove, replaceFile } from '../../../disk/write';
import { Refusal, type Backup } from '../../../model/change';
import { asPath, asPaths, msg, type Text } from '../../../model/message';
import { AS_IT_WAS } from '../../shared/guard';
import type { ProcedureHost } from '../../system';
import type { HistoryRecord } from '../client/history';
import { CONTROL_NAME } from '../read/bzr-dir';
import { JOURNAL_NAME, type Journal } from '../read/journal';
import { discardBackup, existingBackups, makeBackup, restoreBackup } from './backup';
import { isDisposable } from './displaced';

interface BackedUpDir {
  root: string;
  backup: string;
  /** The backups that were there before. */
  earlier: string[];
}

/** The journals and backups of one conversion. */
export class BackupSet {
  /** Only those that have our journal; the leader first. */
  private readonly places: BackedUpDir[] = [];
  /** The backups are whole, and the client may have changed something. */
  started = false;

  constructor(
    private readonly host: ProcedureHost,
    private readonly leader: string,
    private readonly backups: Backup[],
  ) {}

  get leadingBackup(): string {
    return join(this.leader, this.backups[0]?.name ?? '');
  }

  /** With `exclusive`, it fails if another conversion has a journal here. */
  private writeJournal(root: string, fields: Partial<Journal> = {}, exclusive = false): void {
    const { leader, started } = this;
    const backups = root === leader ? this.backups : [];
    const journal: Journal = {
      ...thisProcess(),
      leader: relative(root, leader),
      started,
      backups,
      ...fields,
    };
    const file = join(root, JOURNAL_NAME);
    try {
      replaceFile(file, JSON.stringify(journal), { exclusive });
    } catch (error) {
      throw exclusive && lstat(file)
        ? new Refusal(msg`Another conversion of ${asPath(root)} has not finished.`)
        : error;
    }
  }

  claim(): void {
    for (const { path, name: backup } of this.backups) {
      const root = join(this.leader, path);
      const earlier = existingBackups(root);
      // A backup of that name would be mistaken for ours.
      if (earlier.includes(backup))
        throw new Refusal(msg`${asPath(join(root, backup))} has appeared since the plan was made.`);
      this.writeJournal(root, {}, true);
      this.places.push({ root, backup, earlier });
    }
  }

  async backUp(): Promise<void> {
    for (const { root, backup } of this.places) {
      this.host.progress(msg`Backing up ${asPath(root)}`);
      await makeBackup(root, backup, this.host.signal);
    }
  }

  /** From now on the backups are the way back. Before, the directories themselves were the better copy. */
  start(clientPid?: number): void {
    this.started = true;
    this.writeJournal(this.leader, { clientPid });
  }

  /** The leader's journal goes last, so that a kill here still leads to all the backups. */
  private release(tidy: (place: BackedUpDir) => void): void {
    for (const place of this.places.toReversed()) {
      tidy(place);
      remove(join(place.root, JOURNAL_NAME));
    }
  }

  private removeBackupsBut({ root, earlier }: BackedUpDir, kept?: string): void {
    for (const name of existingBackups(root))
      if (name !== kept && !earlier.includes(name)) remove(join(root, name));
  }

  /** The client makes a backup of its own at each step. Ours is older, and is enough unless someone has worked since. */
  finish(keepAll: boolean): void {
    this.release((place) => keepAll || this.removeBackupsBut(place, place.backup));
  }

  /** Returns a sentence on the state that things are in. */
  async rollBack(history: HistoryRecord | undefined): Promise<Text> {
    try {
      if (!this.started) {
        this.release(({ root, backup }) => discardBackup(root, backup));
        return AS_IT_WAS;
      }
      const displaced = this.places.flatMap(({ root, backup }) => {
        const aside = restoreBackup(root, backup);
        return aside ? { aside, restored: join(root, CONTROL_NAME) } : [];
      });
      let disposable = true;
      for (const { aside, restored } of displaced)
        disposable &&= await isDisposable(aside, restored, history);
      this.release((place) => disposable && this.removeBackupsBut(place));
      const where = msg`${asPaths(displaced.slice(0, 1).map(({ aside }) => aside))}${displaced.length > 1 ? ' and beside each branch' : ''}`;
      return disposable
        ? AS_IT_WAS
        : msg`The backup was put back. What it replaced may hold newer work, so it is kept in ${where}.`;
    } catch (error) {
      // If this fails too, the journal names this process, and counts as interrupted once that has ended.
      bestEffort(() => this.writeJournal(this.leader, { pid: 0 }));
      return msg`The backup could not be put back (${describeFailure(error)}). It is intact, and the status offers to restore it.`;
    }
  }
}
