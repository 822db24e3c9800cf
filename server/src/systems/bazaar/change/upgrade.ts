import { join } from 'node:path';
import { nameIn } from '../../../disk/paths';
import { lstat } from '../../../disk/read';
import { Refusal, type Backup } from '../../../model/change';
import type { ComponentKind } from '../../../model/control-dir';
import { asPath, msg, type Text } from '../../../model/message';
import { extractComplaint } from '../../shared/complaint';
import { runGuarded } from '../../shared/guard';
import { carryForeignFiles } from '../../shared/guard/foreign-files';
import type { ProcedureHost } from '../../system';
import { DIR } from '../catalogue/markers';
import { HistoryRecord } from '../client/history';
import { pluginEnvironment, runClient } from '../client/run';
import { CONTROL_NAME } from '../read/bzr-dir';
import { toLocationUrl } from '../read/location';
import { BackupSet } from './backup-set';
import {
  carryFlags,
  carrySettings,
  carryTreeState,
  readText,
  renameOldParent,
  type Expectation,
} from './carry';
import { ConversionGuard, FORMAT_FILES } from './guard';
import type { ConversionStep } from './route';

type CheckedStep = ConversionStep & { expected: Expectation[] };

export interface Conversion {
  root: string;
  /** The first is the root's own. */
  backups: Backup[];
  /** The format files that the plan was made from. */
  before: { file: string; bytes: Buffer | null }[];
  steps: CheckedStep[];
  /** The kinds of component that change their format. */
  converted: Set<ComponentKind>;
}

async function takeStep(
  host: ProcedureHost,
  backupSet: BackupSet,
  roots: string[],
  { to, declared, expected }: CheckedStep,
): Promise<void> {
  const isPending = ({ file, marker }: Expectation): boolean =>
    !readText(host.files, file).startsWith(marker);
  host.progress(`Converting to ${to.name}`);
  // The client converts a shared repository's branches by itself; this catches any that it passes over.
  for (const root of roots) {
    if (!expected.filter(({ within }) => within === join(root, CONTROL_NAME)).some(isPending)) continue;
    if (declared?.converterId) {
      await host.runConverter(declared, root);
      continue;
    }
    const result = await runClient(host, ['upgrade', `--format=${to.name}`, toLocationUrl(root)], {
      env: { ...pluginEnvironment(host), REPO_FORMAT_UPGRADE: '1' },
      timeoutMs: 0,
      onStart: (pid) => backupSet.start(pid),
      onLine: (line) => /^(Upgrading|starting repository)/.test(line) && host.progress(line),
    });
    if (result.code !== 0) throw new Refusal(`The client failed: ${extractComplaint(result)}.`);
  }
  const unconverted = expected.find(isPending);
  if (unconverted)
    throw new Refusal(
      msg`The converter finished, but ${asPath(unconverted.file)} is not in format ${to.name}.`,
    );
  for (const expectation of expected) await carryFlags(host, expectation);
}

/** One conversion from its journal to its last check. It ends converted or as it began, unless others work meanwhile. */
export async function runConversion(
  host: ProcedureHost,
  { root, backups, before, steps, converted }: Conversion,
): Promise<Text> {
  const roots: [string, ...string[]] = [root, ...backups.slice(1).map(({ path }) => join(root, path))];
  const backupSet = new BackupSet(host, root, backups);
  // The client may be unable to read what an extension makes, and cannot read the very first format.
  const readable =
    !steps.some(({ declared }) => declared?.converterId) && before[0]?.bytes?.toString() !== DIR.format4.text;
  const history = readable ? new HistoryRecord(host, roots) : undefined;
  const bzr = join(root, CONTROL_NAME);
  const isAllInOne = (): boolean =>
    !lstat(join(bzr, 'branch')) && lstat(join(bzr, 'revision-history')) !== undefined;
  const wasAllInOne = isAllInOne();

  const carryAcross = async (): Promise<void> => {
    if (isAllInOne()) return;
    for (const expectation of steps.flatMap(({ expected }) => expected))
      if (readText(host.files, expectation.file).startsWith(expectation.marker))
        await carryFlags(host, expectation);
    for (const { path, name } of backups) {
      const [within, backup] = [join(root, path, CONTROL_NAME), join(root, path, name)];
      await carrySettings(host, within, backup);
      const isForeign = (file: string): boolean => !FORMAT_FILES.test(nameIn(within, file));
      if (converted.has('repository'))
        await carryForeignFiles(join(backup, 'repository'), join(within, 'repository'), isForeign);
    }
    if (wasAllInOne) carryTreeState(bzr);
  };
  const guard = new ConversionGuard({
    host,
    roots,
    backupSet,
    history,
    planned: before,
    converted,
    carryAcross,
  });
  await runGuarded(guard, async () => {
    if (wasAllInOne) renameOldParent(bzr);
    for (const step of steps) await takeStep(host, backupSet, roots, step);
    await carryAcross();
    if (wasAllInOne) await history?.restoreConflicts();
    if (host.signal.aborted) throw new Refusal('Cancelled.');
  });
  return msg`The backup is ${asPath(backupSet.leadingBackup)}.${guard.describeOtherWork()}`;
}
