import { join } from 'node:path';
import { digestBytes } from '../../../disk/hash';
import { disk } from '../../../disk/read';
import { readTree, type TreeFile } from '../../../disk/tree';
import { Refusal } from '../../../model/change';
import { asPath, msg } from '../../../model/message';
import { fromByteString, printable, toByteString } from '../../../model/text';
import { readReflogs } from '../read/reflogs';
import { isRefName, isSoundRef } from '../read/refs';
import type { ReflogEntry } from '../read/reftable';
import { readRootRefs, type RefStorage } from '../read/root-refs';

// The files that make up a ref store.

export const TABLES_LOCK = 'reftable/tables.list.lock';

export function rootRefsIn(gitDir: string, storage: RefStorage): Map<string, string> {
  return readRootRefs(gitDir, storage, disk) ?? refuseUnreadableTable(gitDir);
}

export function reflogsIn(gitDir: string, storage: RefStorage): Map<string, ReflogEntry[]> {
  return readReflogs(gitDir, storage, disk) ?? refuseUnreadableTable(gitDir);
}

function refuseUnreadableTable(gitDir: string): never {
  throw new Refusal(
    msg`A table in ${asPath(join(gitDir, 'reftable'))} cannot be read, so the refs are left alone.`,
  );
}

export function* storeFiles(gitDir: string, storage: RefStorage): Generator<TreeFile> {
  const names =
    storage === 'files'
      ? ['refs', 'logs', 'packed-refs', ...rootRefsIn(gitDir, storage).keys()]
      : ['refs', 'reftable'];
  for (const name of new Set(['HEAD', ...names])) {
    for (const file of readTree(gitDir, toByteString(name))) {
      // Old releases of Git made a symbolic ref as a link.
      if (file.link?.startsWith('refs/'))
        yield { ...file, bytes: Buffer.from(`ref: ${file.link}\n`, 'latin1') };
      else if (file.name !== TABLES_LOCK) yield file;
    }
  }
}

export function digestStore(gitDir: string, storage: RefStorage): Map<string, string> {
  const digests = new Map<string, string>();
  for (const { name, bytes } of storeFiles(gitDir, storage)) digests.set(name, digestBytes(bytes));
  return digests;
}

/** Git carries refs and reflogs across, and nothing else that lies among them. */
export function refuseWhatIsNoRef(gitDir: string, storage: RefStorage, { name, bytes }: TreeFile): void {
  const path = printable(join(gitDir, fromByteString(name)));
  if (name.endsWith('.lock'))
    throw new Refusal(
      msg`${asPath(path)} shows that another Git is at work. Try again; if none is running, delete that file.`,
    );
  if (!isCarried(storage, name, bytes))
    throw new Refusal(
      msg`${asPath(path)} is no valid ref or reflog, and Git would delete it. Mend it or move it out first.`,
    );
}

function isCarried(storage: RefStorage, name: string, bytes: Buffer): boolean {
  if (storage === 'reftable')
    return /^(HEAD|refs\/heads|reftable\/(tables\.list|[^/]+\.(ref|log)))$/.test(name);
  if (name.startsWith('refs/')) return isRefName(name) && isSoundRef(bytes);
  return !name.startsWith('logs/') || (/^logs\/([A-Z_]+$|refs\/)/.test(name) && isRefName(name));
}
