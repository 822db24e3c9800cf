import { join } from 'node:path';
import { causeOf } from '../../../disk/errors';
import type { Files } from '../../../disk/read';
import { Refusal, type Backup } from '../../../model/change';
import { splitLines } from '../../../model/text';
import { complaintOf } from '../../shared/complaint';
import { MARKER_LIMIT } from '../../shared/findings';
import type { ProcedureHost } from '../../system';
import { DIR } from '../catalogue/markers';
import { HistoryRecord } from '../client/history';
import { runClient } from '../client/run';
import { CONTROL_NAME } from '../read/bzr-dir';
import { locationOf } from '../read/location';
import { BackupSet } from './backup-set';
import type { Step } from './route';

/** What one format file must hold after a step. */
export interface Expectation {
  file: string;
  within: string;
  /** A byte string. */
  marker: string;
  content: Buffer;
}

type CheckedStep = Step & { expected: Expectation[] };

export interface Conversion {
  root: string;
  /** The first is the root's own. */
  backups: Backup[];
  /** The format files that the plan was made from. */
  before: { file: string; bytes: Buffer | null }[];
  steps: CheckedStep[];
}

function textOf(files: Files, file: string): string {
  const result = files.read(file, MARKER_LIMIT);
  return result.status === 'ok' ? result.bytes.toString('latin1') : '';
}

/** The client drops the flags of every component that it converts. One that someone has set meanwhile stays. */
async function carryFlags(
  host: ProcedureHost,
  { file, within, marker, content }: Expectation,
): Promise<void> {
  const now = textOf(host.files, file);
  const flags = (text: string): string[] => splitLines(text.slice(marker.length)).map((line) => line.text);
  const dropped = flags(content.toString('latin1')).filter((flag) => !flags(now).includes(flag));
  if (!dropped.length) return;
  const merged = Buffer.from(
    marker + [...dropped, ...flags(now)].map((flag) => `${flag}\n`).join(''),
    'latin1',
  );
  await host.write({
    file,
    within,
    expected: Buffer.from(now, 'latin1'),
    content: now === marker ? content : merged,
  });
}

async function takeStep(
  host: ProcedureHost,
  backupSet: BackupSet,
  roots: string[],
  { to, declared, expected }: CheckedStep,
): Promise<void> {
  const isPending = ({ file, marker }: Expectation): boolean => !textOf(host.files, file).startsWith(marker);
  host.progress(`Converting to ${to.name}`);
  // The client converts a shared repository's branches by itself; this catches any that it passes over.
  for (const root of roots) {
    if (!expected.filter(({ within }) => within === join(root, CONTROL_NAME)).some(isPending)) continue;
    if (declared?.converterId) {
      await host.runConverter(declared, root);
      continue;
    }
    const result = await runClient(host, ['upgrade', `--format=${to.name}`, locationOf(root)], {
      timeoutMs: 0,
      onStart: (pid) => backupSet.start(pid),
      onLine: (line) => /^(Upgrading|starting repository)/.test(line) && host.progress(line),
    });
    if (result.code !== 0) throw new Refusal(`The client failed: ${complaintOf(result)}.`);
  }
  const unconverted = expected.find(isPending);
  if (unconverted)
    throw new Refusal(`The converter finished, but ${unconverted.file} is not in format ${to.name}.`);
  for (const expectation of expected) await carryFlags(host, expectation);
}

/** One conversion from its journal to its last check. Whatever goes wrong, it ends converted or as it began. */
export async function runConversion(
  host: ProcedureHost,
  { root, backups, before, steps }: Conversion,
): Promise<string> {
  const roots = backups.map(({ path }) => join(root, path));
  const backupSet = new BackupSet(host, root, backups);
  // The client may be unable to read what an extension makes, and cannot read the very first format.
  const readable =
    !steps.some(({ declared }) => declared?.converterId) && before[0]?.bytes?.toString() !== DIR.format4.text;
  let history: HistoryRecord | undefined;
  let worked: boolean;
  try {
    backupSet.claim();
    host.progress('Reading the history');
    history = readable ? await HistoryRecord.record(host, roots) : undefined;
    await backupSet.backUp();
    // Backups are made one after another. Work in between would leave a tip in one whose revision is not in the other.
    const meanwhile = roots.length > 1 ? await history?.compare() : undefined;
    const changed = before.find(
      ({ file, bytes }) => textOf(host.files, file) !== bytes?.toString('latin1'),
    )?.file;
    if (changed || meanwhile?.gained || meanwhile?.lost)
      throw new Refusal(`${changed ?? root} has changed since the plan was made. Try again.`);
    backupSet.start();
    for (const step of steps) await takeStep(host, backupSet, roots, step);
    host.progress('Checking the history');
    const difference = await history?.compare();
    if (difference?.lost) throw new Refusal('A revision, tip or tag is missing after the conversion.');
    if (host.signal.aborted) throw new Refusal('Cancelled.');
    worked = difference?.gained ?? false;
  } catch (error) {
    const why = error instanceof Refusal ? error.message : `The conversion failed: ${causeOf(error)}.`;
    throw new Refusal(`${why} ${await backupSet.rollBack(history)}`);
  }
  backupSet.finish(worked);
  return `Converted ${root} to ${steps.at(-1)?.to.name}. The backup is ${join(root, backups[0]?.name ?? '')}.`;
}
