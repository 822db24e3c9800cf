import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { disk } from '../../../disk/read';
import { Refusal, type FileEdit } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { printable } from '../../../model/text';
import { errorCode, staleLock } from '../../shared/locks';
import type { Files, Holder, Lock } from '../../system';

// Git's lock is a file that is created exclusively, and Git's own names no holder. No Git reads another's
// lock, so ours can: it can then be known dead after a kill.
const SIGNATURE = /^# repo-format (\d+) (.*)\n$/;
const SIGNATURE_LIMIT = 1024;

function signedHolder(path: string, files: Files): Holder | undefined {
  const result = files.read(path, SIGNATURE_LIMIT);
  const [, pid, host] = (result.status === 'ok' && SIGNATURE.exec(result.bytes.toString())) || [];
  if (!pid || !host) return undefined;
  return {
    description: `repo-format on ${printable(host)} (process ${pid})`,
    dead: host === hostname() && files.isProcessGone(Number(pid)),
  };
}

function create(path: string): boolean {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'wx');
  } catch (error) {
    if (errorCode(error) === 'EEXIST') return false;
    throw error;
  }
  try {
    try {
      writeFileSync(descriptor, `# repo-format ${process.pid} ${hostname()}\n`);
    } finally {
      closeSync(descriptor);
    }
    return true;
  } catch (error) {
    rmSync(path, { force: true });
    throw error;
  }
}

export function lockAt(path: string): Lock {
  return {
    path,
    tryAcquire() {
      if (create(path)) return { release: () => rmSync(path, { force: true }) };
      const description = 'another Git process (if none is running, delete that file)';
      return { holder: signedHolder(path, disk) ?? { description, dead: false } };
    },
    breakIfDead() {
      // Without a lock of its own, a second breaker could remove the lock of whoever came after the first.
      const guard = `${path}.break`;
      if (!create(guard))
        throw new Refusal(
          `${guard} shows that the lock is already being broken. If it is not, delete that file.`,
        );
      try {
        const holder = signedHolder(path, disk);
        if (!holder)
          throw new Refusal(
            `${path} does not say who holds it. Delete it yourself once you know that no Git is running.`,
          );
        if (!holder.dead)
          throw new Refusal(
            `The lock ${path} is held by ${holder.description}, which may still run. It is left alone.`,
          );
        rmSync(path);
      } finally {
        rmSync(guard);
      }
    },
  };
}

/** Git locks the target of a link, not the link. */
export function locksFor({ file }: FileEdit): Lock[] {
  return [lockAt(`${disk.realPath(file)}.lock`)];
}

export function staleLocks(file: string, files: Files): Finding[] {
  const path = `${file}.lock`;
  const holder = files.existsUnwatched(path) ? signedHolder(path, files) : undefined;
  return holder?.dead ? [staleLock(file, path, holder)] : [];
}
