import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { bestEffort } from '../../../disk/errors';
import { digestBytes } from '../../../disk/hash';
import { isWithin, realPath } from '../../../disk/paths';
import { disk, lstat, readFile } from '../../../disk/read';
import { replaceFile } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import { asPath, msg } from '../../../model/message';
import { PENDING, RECORD } from '../read/pending-change';

// A change records each step in `repo-format.pending/<number>.json` before it takes it. Names lead from the git directory.

const Digest = v.nullable(v.string());
const Exchange = v.object({ name: v.string(), hasOld: v.boolean(), hasNew: v.boolean() });

const JournalRecord = v.variant('kind', [
  v.object({ kind: v.literal('lock'), name: v.string() }),
  // The old bytes are in `<number>.before`. A null digest means no file, and `after` is absent while Git is writing.
  v.object({ kind: v.literal('file'), name: v.string(), before: Digest, after: v.optional(Digest) }),
  // Both are names with no extension. `existed` says that the same pack was already there as `to`.
  v.object({ kind: v.literal('pack'), from: v.string(), to: v.string(), existed: v.boolean() }),
  v.object({
    kind: v.literal('refs'),
    to: v.picklist(['files', 'reftable']),
    beforeConfig: v.array(Exchange),
    afterConfig: v.array(Exchange),
    backup: v.string(),
  }),
]);

export type JournalRecord = v.InferOutput<typeof JournalRecord>;
export type FileRecord = Extract<JournalRecord, { kind: 'file' }>;
export type RefSwap = Extract<JournalRecord, { kind: 'refs' }>;
/** One entry of the git directory that leaves with the old ref store, arrives with the new one, or both. */
export type Exchange = v.InferOutput<typeof Exchange>;

export const digestFile = (file: string): string | null => (lstat(file) ? digestBytes(readFile(file)) : null);

export function writeRecord(commonDir: string, number: number, record: JournalRecord): void {
  replaceFile(join(commonDir, PENDING, `${number}.json`), JSON.stringify(record));
}

/** The journal is data from the workspace, so it is refused unless all that it names lies in the git directory. */
export function readJournal(commonDir: string): JournalRecord[] {
  const folder = join(commonDir, PENDING);
  const count = disk.list(folder).filter((name) => RECORD.test(name)).length;
  return Array.from({ length: count }, (_, number) => {
    const file = join(folder, `${number}.json`);
    const record = bestEffort(() => v.parse(JournalRecord, JSON.parse(readFile(file).toString())));
    if (record && namesIn(record).every((name) => staysInside(commonDir, name))) return record;
    throw new Refusal(
      msg`${asPath(file)} is damaged, so the change cannot be taken back. Keep the repository as it is.`,
    );
  });
}

export const OLD_REFS = `${PENDING}/old-refs`;
export const NEW_REFS = `${PENDING}/new-refs`;

function namesIn(record: JournalRecord): string[] {
  if (record.kind === 'pack') return [record.from, record.to];
  if (record.kind !== 'refs') return [record.name];
  const exchanged = [...record.beforeConfig, ...record.afterConfig];
  return [
    record.backup,
    ...exchanged.flatMap(({ name }) => [name, `${OLD_REFS}/${name}`, `${NEW_REFS}/${name}`]),
  ];
}

function staysInside(commonDir: string, name: string): boolean {
  const isPlain = name.split(/[\\/]/).every((part) => !['', '.', '..'].includes(part));
  return isPlain && isWithin(realPath(dirname(join(commonDir, name))), realPath(commonDir));
}
