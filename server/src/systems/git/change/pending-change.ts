import { join } from 'node:path';
import { resolveTarget, writeEdit } from '../../../disk/edit';
import { bestEffort } from '../../../disk/errors';
import { digestBytes } from '../../../disk/hash';
import { acquire, withLocks, type Lock } from '../../../disk/lock';
import { nameIn, realPath } from '../../../disk/paths';
import { thisProcess } from '../../../disk/process';
import { lstat, stat } from '../../../disk/read';
import {
  copyTree,
  createFile,
  inheritedPermissions,
  makeInheritingFolder,
  remove,
  rename,
  replaceFile,
  setPermissions,
} from '../../../disk/write';
import { Refusal, type FileEdit } from '../../../model/change';
import { asPath, msg, type Text } from '../../../model/message';
import { AS_IT_WAS } from '../../shared/guard';
import { lockAt, releaseOwnLock } from '../client/lock';
import { ENDED, PENDING } from '../read/pending-change';
import { digestFile, writeRecord, type FileRecord, type JournalRecord } from './journal';
import { linkPack, unlinkPack } from './pack-files';
import { finishSwap, hasSwitched, undoSwap } from './ref-swap';

/**
 * Every write of one Git change goes through here, and is recorded first. So a rollback, in this process or after a
 * kill, takes back just those writes. Making the folder keeps a second change out.
 */
export class PendingChange {
  readonly folder: string;
  readonly commonDir: string;
  private readonly heldLocks = new Set<string>();

  constructor(
    commonDir: string,
    private readonly records: JournalRecord[] = [],
  ) {
    this.commonDir = realPath(commonDir);
    this.folder = join(this.commonDir, PENDING);
  }

  /** False if another change has the folder. */
  claim(): boolean {
    makeInheritingFolder(this.folder);
    return createFile(join(this.folder, 'process'), JSON.stringify(thisProcess()));
  }

  /** Returns the record's number. */
  record(record: JournalRecord): number {
    writeRecord(this.commonDir, this.records.length, record);
    return this.records.push(record) - 1;
  }

  /** Takes Git's lock on a file, and holds it until the change ends. */
  async lock(file: string): Promise<void> {
    const path = `${file}.lock`;
    if (this.heldLocks.has(path)) return;
    this.record({ kind: 'lock', name: nameIn(this.commonDir, path) });
    await acquire(lockAt(path));
    this.heldLocks.add(path);
  }

  async write(edit: FileEdit): Promise<void> {
    const target = resolveTarget(edit);
    await withLocks(this.missingLocks(target), async () => {
      await this.recordWrite(target, edit.content && digestBytes(edit.content));
      await writeEdit(edit, []);
    });
  }

  /** Moves a file that was made in this change's folder into the place of `file`. The caller holds its lock. */
  async install(staged: string, file: string): Promise<void> {
    setPermissions(staged, stat(file) ?? inheritedPermissions(file));
    await this.recordWrite(file, digestFile(staged));
    rename(staged, file);
  }

  /** Unlike `write`, this removes the file whatever it holds. */
  async remove(file: string): Promise<void> {
    await withLocks(this.missingLocks(file), async () => {
      await this.recordWrite(file, null);
      remove(file);
    });
  }

  /** Both are paths with no extension. */
  async renamePack(from: string, to: string): Promise<void> {
    const existed = lstat(`${to}.pack`) !== undefined;
    this.record({
      kind: 'pack',
      from: nameIn(this.commonDir, from),
      to: nameIn(this.commonDir, to),
      existed,
    });
    await linkPack(from, to, this.folder);
    unlinkPack(from, to);
  }

  /** For a file that Git rewrites by itself. Call the result once Git has ended, if the file's content is Git's doing. */
  async expectWrite(file: string): Promise<() => void> {
    const { number, record } = await this.recordWrite(file, undefined);
    return () => {
      record.after = digestFile(file);
      writeRecord(this.commonDir, number, record);
    };
  }

  /**
   * Takes back the steps, last first, and ends the change. Each step needs those before it, so it stops at one that
   * has to stand. It can be run again after being cut off. Returns a sentence on the state that things are in.
   */
  async rollBack(): Promise<Text> {
    let state: Text = AS_IT_WAS;
    for (const [number, record] of [...this.records.entries()].reverse()) {
      if (record.kind === 'file' && !(await this.putBack(number, record))) {
        state = msg`${asPath(join(this.commonDir, record.name))} has been written since, so the change stands as far as that file.`;
        break;
      }
      if (record.kind === 'pack') {
        const from = join(this.commonDir, record.from);
        const to = join(this.commonDir, record.to);
        await linkPack(to, from, this.folder);
        if (!record.existed) unlinkPack(to, from);
      }
      if (record.kind !== 'refs') continue;
      // From then on other people's refs go into the new store.
      if (hasSwitched(this.commonDir, record)) {
        finishSwap(this.commonDir, record);
        state = msg`The refs had been migrated to ${record.to} by then, and stay so. The old ones are in ${asPath(join(this.commonDir, record.backup))}.`;
        break;
      }
      undoSwap(this.commonDir, record);
    }
    this.end();
    return state;
  }

  end(): void {
    this.releaseLocks();
    if (!lstat(this.folder)) return;
    const ended = join(this.commonDir, ENDED);
    remove(ended);
    rename(this.folder, ended);
    remove(ended);
  }

  releaseLocks(): void {
    for (const record of this.records.toReversed())
      if (record.kind === 'lock') bestEffort(() => releaseOwnLock(join(this.commonDir, record.name)));
    this.heldLocks.clear();
  }

  /** Has the status report this change as interrupted, although this process lives on. */
  abandon(): void {
    this.releaseLocks();
    bestEffort(() => replaceFile(join(this.folder, 'process'), '{}'));
  }

  private missingLocks(file: string): Lock[] {
    return this.heldLocks.has(`${file}.lock`) ? [] : [lockAt(`${file}.lock`)];
  }

  private async recordWrite(
    file: string,
    after: FileRecord['after'],
  ): Promise<{ number: number; record: FileRecord }> {
    const saved = join(this.folder, `${this.records.length}.before`);
    // The copy keeps its time, by which Git tells which entries of an index it can trust.
    if (lstat(file)) await copyTree(file, saved);
    const name = nameIn(this.commonDir, file);
    const record: FileRecord = { kind: 'file', name, before: digestFile(saved), after };
    return { number: this.record(record), record };
  }

  /** False if the file holds something other than what this change found or wrote. */
  private putBack(number: number, { name, before, after }: FileRecord): Promise<boolean> {
    const [file, saved] = [join(this.commonDir, name), join(this.folder, `${number}.before`)];
    const isBack = (): boolean => digestFile(file) === before || (before !== null && !lstat(saved));
    const restore = (): boolean => {
      if (isBack()) return true;
      // Git empties a file before it writes it in place.
      const wasCutOff = after === undefined && lstat(file)?.size === 0;
      if (digestFile(file) !== after && !wasCutOff) return false;
      if (before === null) remove(file);
      else if (digestFile(saved) === before) rename(saved, file);
      else throw new Refusal(msg`${asPath(saved)} is not the copy that was taken`);
      return true;
    };
    return isBack() ? Promise.resolve(true) : withLocks(this.missingLocks(file), restore, true);
  }
}
