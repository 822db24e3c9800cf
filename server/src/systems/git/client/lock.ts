import { fileLock, type Holder, type Lock } from '../../../disk/lock';
import { realPath } from '../../../disk/paths';
import { thisProcess } from '../../../disk/process';
import { disk, type Files } from '../../../disk/read';
import { createFile, remove } from '../../../disk/write';
import type { FileEdit } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { printable } from '../../../model/text';
import { staleLock } from '../../shared/findings';

// Git's lock is a file that is created exclusively, and Git's own names no holder. No Git reads another's
// lock, so ours can: it can then be known dead after a kill.
const SIGNATURE = /^# repo-format (\d+) (.*?)(?:\/(\w*))?\n$/;
const SIGNATURE_LIMIT = 1024;
const UNSIGNED =
  'another Git process (the file does not say who holds it, and outlasts a Git that was killed)';

export function readHolder(path: string, files: Files = disk): (Holder & { pid?: number }) | undefined {
  if (!files.existsWatchedIfPresent(path)) return undefined;
  const result = files.read(path, SIGNATURE_LIMIT);
  const [, pid, host, namespace] = (result.status === 'ok' && SIGNATURE.exec(result.bytes.toString())) || [];
  if (!pid || !host) return { description: UNSIGNED, state: 'unknown' };
  return {
    pid: Number(pid),
    description: `repo-format on ${printable(host)} (process ${pid})`,
    state: files.processState({ host, pid: Number(pid), namespace }),
  };
}

export function lockAt(path: string): Lock {
  const { pid, host, namespace } = thisProcess();
  const signature = `# repo-format ${pid} ${host}/${namespace}\n`;
  return fileLock(path, (file) => createFile(file, signature), readHolder);
}

/** Removes a lock that this process holds, or that a dead one of ours has left. Any other stays. */
export function releaseOwnLock(path: string): void {
  const holder = readHolder(path);
  if (holder?.state === 'dead') lockAt(path).breakIfDead();
  else if (holder?.state === 'running' && holder.pid === process.pid) remove(path);
}

/** Git locks the target of a link, not the link. */
export function locksFor({ file }: FileEdit): Lock[] {
  return [lockAt(`${realPath(file)}.lock`)];
}

export function staleLocks(file: string, files: Files): Finding[] {
  const holder = readHolder(`${file}.lock`, files);
  return holder?.state === 'dead' ? [staleLock(file, `${file}.lock`, holder)] : [];
}
