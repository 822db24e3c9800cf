import { join } from 'node:path';
import { bestEffort, describeFailure } from '../../../disk/errors';
import { lstat } from '../../../disk/read';
import { rename } from '../../../disk/write';
import { errorText, Refusal } from '../../../model/change';
import { COMPONENT_KINDS, type ComponentKind } from '../../../model/control-dir';
import { asPath, msg, type Text } from '../../../model/message';
import { freeName } from '../../shared/free-name';
import { changedKeys, listNames, type Guard } from '../../shared/guard';
import { digestForeignFiles } from '../../shared/guard/foreign-files';
import type { Scope } from '../../shared/guard/scope';
import type { ProcedureHost } from '../../system';
import type { Fingerprint, HistoryRecord } from '../client/history';
import { LockDir, lockPathFor } from '../client/lock';
import { isUpgradeSourceWhole, UPGRADE_SOURCE } from '../judge/damage';
import { CONTROL_NAME, markerPath } from '../read/bzr-dir';
import type { BackupSet } from './backup-set';
import { readText } from './carry';

const ALL_IN_ONE =
  'revision-history|branch-name|parent|(x-)?pull|merge-hashes|branch\\.conf|(basis-)?inventory.*|pending-merges|stat-cache|ancestry\\.weave|(weaves|revision-store|text-store|shelf)(/.*)?';
const REPOSITORY =
  'pack-names|(inventory|revisions|signatures)\\.(weave|knit|kndx)|(packs|indices)(/[\\da-f]{32}\\.\\w+)?|(obsolete_packs|upload|knits|weaves|revision-store)(/.*)?';
const BRANCH = 'last-revision|revision-history|branch\\.conf|tags|parent|bound|references';
const TREE = 'dirstate|inventory|basis-inventory.*|last-revision|pending-merges|stat-cache|views';
/** The files of every format. Any other is someone's data, such as that of a flag. */
export const FORMAT_FILES = new RegExp(
  `^(branch-format|branch-lock(/.*)?|${ALL_IN_ONE}|(repository|branch|checkout)(/(format|lock(/.*)?))?|repository/(${REPOSITORY})|branch/(${BRANCH})|checkout/(${TREE}|conflicts|shelf(/.*)?))$`,
);

export interface GuardedConversion {
  host: ProcedureHost;
  /** The first is where the conversion was asked for. */
  roots: [string, ...string[]];
  backupSet: BackupSet;
  /** Absent where the client cannot read the directory both before and after. */
  history: HistoryRecord | undefined;
  /** The format files that the plan was made from. */
  planned: { file: string; bytes: Buffer | null }[];
  /** The kinds of component that change their format. */
  converted: Set<ComponentKind>;
  /** Puts back the flags and settings that the client has dropped so far. */
  carryAcross(): Promise<void>;
}

interface Comparison {
  /** What has changed or gone. */
  changed: Text[];
  /** The part of that which has gone. */
  gone: Text[];
  /** Somebody else has worked, and the client can read all the history that there was. */
  holdsNewWork: boolean;
}

const NO_FINGERPRINT: Fingerprint = { facts: [], work: [] };

const collectFacts = ({ facts }: Fingerprint): Map<string, string> =>
  new Map(facts.map(({ key, value }) => [key, value]));

/**
 * `brz upgrade` needs Breezy's locks, so we cannot hold them, and others can work between its steps. The way back
 * replaces a whole `.bzr`, so it is not taken once that holds somebody's work.
 */
export class ConversionGuard implements Guard {
  readonly scope: Scope;
  private baseline = NO_FINGERPRINT;
  private foreignFiles = new Map<string, string>();
  private outcome?: Comparison;

  constructor(private readonly conversion: GuardedConversion) {
    this.scope = {
      folders: conversion.roots.map((root) => join(root, CONTROL_NAME)),
      rewrites: FORMAT_FILES,
    };
  }

  async prepare(): Promise<void> {
    const { host, roots, backupSet, history, planned } = this.conversion;
    host.progress('Reading the history');
    try {
      this.baseline = (await history?.record()) ?? NO_FINGERPRINT;
    } catch (error) {
      const why = error instanceof Refusal ? error.text : msg`${describeFailure(error)}.`;
      throw new Refusal(msg`The repository could not be read first: ${why}`);
    }
    this.foreignFiles = digestForeignFiles(this.scope);
    backupSet.claim();
    await backupSet.backUp();
    // Backups are made one after another. Work in between would leave a tip in one whose revision is not in the other.
    const meanwhile = roots.length > 1 ? await this.compare() : undefined;
    const edited = planned.find(
      ({ file, bytes }) => readText(host.files, file) !== bytes?.toString('latin1'),
    );
    if (edited || meanwhile?.holdsNewWork || meanwhile?.changed.length)
      throw new Refusal(
        msg`${asPath(edited?.file ?? roots[0])} has changed since the plan was made. Try again.`,
      );
    backupSet.start();
  }

  async findHarm(): Promise<Text[]> {
    this.outcome = await this.compare();
    return this.outcome.holdsNewWork ? [] : this.outcome.changed;
  }

  /** For a conversion that stands, sentences on the work that others did meanwhile. */
  describeOtherWork(): Text {
    if (!this.outcome?.holdsNewWork) return '';
    const { gone } = this.outcome;
    const missing = gone.length
      ? msg` If they did not remove ${listNames(gone)}, take that from the backup.`
      : '';
    return msg` Someone worked here meanwhile; that work stands, and is not in the backup.${missing}`;
  }

  finish(): void {
    this.conversion.backupSet.finish(this.outcome?.holdsNewWork ?? false);
  }

  async rollBack(): Promise<Text> {
    const { backupSet, history, carryAcross } = this.conversion;
    if (!backupSet.started || !(await this.isWorthKeeping())) return backupSet.rollBack(history);
    const carried = await carryAcross().then(
      () => '',
      (error: unknown) => msg` Flags or settings may be missing: ${errorText(error)}`,
    );
    backupSet.finish(true);
    return msg`Someone worked here meanwhile, so the backup was not put back. All the history is there, and the conversion can be run again. The backup is ${asPath(backupSet.leadingBackup)}.${carried}`;
  }

  /** Whether the directories hold somebody's work, once they are cleared of what a failed client left. */
  private async isWorthKeeping(): Promise<boolean> {
    const { host, roots } = this.conversion;
    if (this.outcome) return this.outcome.holdsNewWork;
    for (const file of roots.flatMap((root) => COMPONENT_KINDS.map((kind) => markerPath(root, kind)))) {
      const lock = lockPathFor(file);
      if (lstat(join(lock, 'held'))) bestEffort(() => new LockDir(lock, host.files).breakIfDead());
    }
    const putUnfinishedCopyBack = bestEffort(() => this.setUnfinishedCopyAside());
    const { holdsNewWork } = await this.compare();
    if (!holdsNewWork) bestEffort(() => putUnfinishedCopyBack?.());
    return holdsNewWork;
  }

  /** A client that stopped while it copied the repository has left the whole one under another name. */
  private setUnfinishedCopyAside(): (() => void) | undefined {
    const { host, roots } = this.conversion;
    const bzr = join(roots[0], CONTROL_NAME);
    if (!isUpgradeSourceWhole(roots[0], bzr, host.files)) return undefined;
    const [whole, live] = [join(bzr, UPGRADE_SOURCE), join(bzr, 'repository')];
    const aside = lstat(live) && freeName(bzr, 'repo-format-aside.repository');
    if (aside) rename(live, aside);
    rename(whole, live);
    bestEffort(() => new LockDir(join(live, 'lock'), host.files).breakIfDead());
    return () => {
      rename(live, whole);
      if (aside) rename(aside, live);
    };
  }

  private async compare(): Promise<Comparison> {
    const { host, history, converted } = this.conversion;
    host.progress('Checking the history');
    let now: Fingerprint;
    try {
      now = (await history?.readAgain()) ?? NO_FINGERPRINT;
    } catch (error) {
      const changed = [msg`whether the client can read it (${errorText(error)})`];
      return { changed, gone: changed, holdsNewWork: false };
    }
    const after = new Map([...collectFacts(now), ...digestForeignFiles(this.scope)]);
    const changed = changedKeys(new Map([...collectFacts(this.baseline), ...this.foreignFiles]), after);
    const changedKinds = this.baseline.facts
      .filter(({ key }) => changed.includes(key))
      .map(({ component }) => component);
    const knownWork = new Set(this.baseline.work);
    const someoneWorked =
      now.work.some((work) => !knownWork.has(work)) ||
      // The client does not write a component whose format stays.
      changedKinds.some((kind) => !converted.has(kind));
    return {
      changed,
      gone: changed.filter((key) => !after.has(key)),
      holdsNewWork: someoneWorked && !changedKinds.includes('repository'),
    };
  }
}
