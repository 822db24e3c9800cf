import { dirname, join } from 'node:path';
import { errorCode } from '../../../disk/errors';
import { heldRefusal, type Holder, type Lock } from '../../../disk/lock';
import { child } from '../../../disk/paths';
import { thisProcess } from '../../../disk/process';
import { lstat, type Files } from '../../../disk/read';
import { createFile, makeFolder, makeInheritingFolder, remove, rename } from '../../../disk/write';
import { Refusal, type FileEdit } from '../../../model/change';
import { asPath, msg } from '../../../model/message';
import { printable } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import { userNames } from '../read/user-config';

/** The lock that guards a component's file. */
export function lockPathFor(file: string, folder = dirname(file)): string {
  return child(folder, file.endsWith('branch-format') ? 'branch-lock' : 'lock');
}

function scalar(text: string): string {
  if (text.startsWith("'")) return text.slice(1, -1).replaceAll("''", "'");
  if (!text.startsWith('"')) return text;
  return text
    .slice(1, -1)
    .replace(
      /\\(?:x(..)|u(....)|(.))/g,
      (_, byte, unit, plain) => plain ?? String.fromCharCode(parseInt(byte ?? unit, 16)),
    );
}

/** `key: value` lines, which is what both the YAML of new clients and the stanzas of old ones come to. */
function readInfo(files: Files, folder: string): Map<string, string> {
  const result = files.read(join(folder, 'info'), MARKER_LIMIT);
  const text =
    result.status === 'ok'
      ? result.bytes
          .toString()
          .replace(/\\\r?\n +/g, '')
          .replace(/\r?\n +/g, ' ')
      : '';
  return new Map(
    [...text.matchAll(/^(\w+): (.*)$/gm)].map(([, key = '', value = '']) => [key, scalar(value)]),
  );
}

function holderFrom(info: Map<string, string>, files: Files): Holder {
  const [user, host = '', pid, namespace, time] = [
    'user',
    'hostname',
    'pid',
    'pid_namespace',
    'start_time',
  ].map((key) => info.get(key));
  if (!pid)
    return {
      description: 'an unknown process (its info file is empty or unreadable; see brz break-lock)',
      state: 'unknown',
    };
  const names = userNames(files);
  // With nothing configured, the client makes up "Name <account@host>".
  const ours = user !== undefined && (names.includes(user) || user.includes(`<${names.at(-1)}@`));
  const state = files.processState({
    host,
    pid: Number(pid),
    namespace,
    time: Number(/\d+/.exec(time ?? '')?.[0]),
  });
  return {
    description: printable(`${user} on ${host} (process ${pid})`.slice(0, 300)),
    // The client, too, leaves alone another user's lock and one from a machine with no name of its own.
    state: state === 'dead' && (!ours || host === 'localhost') ? 'unknown' : state,
  };
}

/** Who holds the lock, if anyone does. */
export function readHolder(files: Files, path: string): Holder | undefined {
  const held = child(path, 'held');
  return files.existsWatchedIfPresent(held) ? holderFrom(readInfo(files, held), files) : undefined;
}

const randomName = (): string =>
  `r${Buffer.from(crypto.getRandomValues(new Uint8Array(10))).toString('hex')}`;

function infoFor(nonce: string, files: Files): string {
  // Quoted unless YAML is sure to read it as the same string.
  const text = (value = ''): string =>
    /^[a-z][\w .@<>-]*[\w>]$/i.test(value) && !/^(no|yes|on|off|true|false|null)$/i.test(value)
      ? value
      : JSON.stringify(value);
  const { host, pid, namespace } = thisProcess();

  // pid_namespace is ours; the client keeps keys that it does not know. There is no start_time, which is optional:
  // Breezy 3.3 needs a number there, and 3.4 calls a lock with a number corrupt instead of waiting for it.
  return `hostname: ${text(host)}\nnonce: ${nonce}\npid: ${pid}\npid_namespace: '${namespace}'\nuser: ${text(userNames(files)[0])}\n`;
}

/** Breezy's lock directory: whoever renames a folder to `held` has it. */
export class LockDir implements Lock {
  private readonly held: string;

  constructor(
    readonly path: string,
    private readonly files: Files,
  ) {
    this.held = join(path, 'held');
  }

  private ensureFolder(): void {
    const stats = lstat(this.path);
    if (stats?.isDirectory()) return;
    if (stats)
      throw new Refusal(msg`${asPath(this.path)} is not a plain folder, so the lock cannot be taken.`);
    // A copy may have dropped the empty folder. Its owner must still be able to lock afterwards.
    makeInheritingFolder(this.path);
  }

  tryAcquire(): ReturnType<Lock['tryAcquire']> {
    this.ensureFolder();
    // A rename would replace an empty `held`, which still counts as held.
    const holder = readHolder(this.files, this.path);
    if (holder) return { holder };
    const nonce = randomName();
    const pending = join(this.path, `${nonce}.tmp`);
    makeFolder(pending);
    try {
      createFile(join(pending, 'info'), infoFor(nonce, this.files));
      rename(pending, this.held);
    } catch (error) {
      remove(pending);
      if (!['ENOTEMPTY', 'EEXIST', 'EPERM'].includes(errorCode(error))) throw error;
    }
    const info = readInfo(this.files, this.held);
    return info.get('nonce') === nonce
      ? { release: () => this.remove('releasing', nonce) }
      : { holder: holderFrom(info, this.files) };
  }

  private remove(verb: string, nonce: string | undefined): void {
    const changed = new Refusal(msg`The lock ${asPath(this.path)} has changed hands, so it is left alone.`);
    if (readInfo(this.files, this.held).get('nonce') !== nonce) throw changed;
    const doomed = join(this.path, `${verb}.${randomName()}.tmp`);
    rename(this.held, doomed);
    if (readInfo(this.files, doomed).get('nonce') !== nonce) {
      rename(doomed, this.held);
      throw changed;
    }
    remove(doomed);
  }

  breakIfDead(): void {
    this.ensureFolder();
    if (!this.files.existsWatchedIfPresent(this.held)) return;
    const info = readInfo(this.files, this.held);
    const holder = holderFrom(info, this.files);
    if (holder.state !== 'dead') throw heldRefusal(this.path, holder);
    this.remove('broken', info.get('nonce'));
  }
}

export function locksFor({ file, within }: FileEdit, files: Files): Lock[] {
  // An all-in-one directory has an operating-system lock on a file, which Node cannot take.
  // We write there only to fix a file that the client cannot read anyway.
  const allInOne =
    files.kind(join(within, 'branch-lock')) === 'file' ||
    files.kind(join(within, 'revision-history')) === 'file';
  return allInOne && dirname(file) === within ? [] : [new LockDir(lockPathFor(file), files)];
}
