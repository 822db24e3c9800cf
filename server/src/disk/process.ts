import { readdirSync, readFileSync, statSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { bestEffort, errorCode } from './errors';

/** What a lock or journal says of the process that wrote it. */
export interface ProcessRecord {
  host: string;
  pid: number;
  /** Linux's process-id namespace, which a container does not share with its host. Empty on other systems. */
  namespace?: string;
  /** When the record was written, in seconds since 1970. */
  time?: number;
}

export type ProcessState = 'running' | 'dead' | 'unknown';

/** The signals that ask us to stop. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The numbers that Linux gives the namespaces outside every container. */
const OUTERMOST = { pid: 'effffffc', uts: 'effffffe' };
const TICKS_PER_SECOND = 100;
const STAT = { state: 0, threads: 17, startTicks: 19 };

const readNamespace = (kind: 'pid' | 'uts'): string =>
  (process.platform === 'linux' && bestEffort(() => statSync(`/proc/self/ns/${kind}`).ino.toString(16))) ||
  '';
const procFile = (path: string): string => bestEffort(() => readFileSync(`/proc/${path}`, 'utf8')) ?? '';

export function thisProcess(): ProcessRecord {
  return { host: hostname(), pid: process.pid, namespace: readNamespace('pid') };
}

/** The fields of a process's `stat` file that follow its name. */
const statFields = (pid: number): string[] => procFile(`${pid}/stat`).replace(/.*\) /s, '').split(' ');

export function hasEnded(pid: number): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return true;
  }
  // A zombie keeps its id until its parent reaps it, which process 1 of a container may never do.
  const fields = statFields(pid);
  return fields[STAT.state] === 'Z' && fields[STAT.threads] === '1';
}

/** Whether a record that names no namespace could come from another one than ours. */
function mayBeForeign({ pid, time = Infinity }: ProcessRecord): boolean {
  // Containers below us show in /proc, with the id that each process has in there.
  const innerId = new RegExp(`^NSpid:.*\\d\\t${pid}$`, 'm');
  const visible = bestEffort(() => readdirSync('/proc')) ?? [];
  if (visible.some((name) => /^\d/.test(name) && innerId.test(procFile(`${name}/status`)))) return true;
  if (readNamespace('pid') === OUTERMOST.pid) return false;
  // From inside a container the host is hidden. The name may be the host's, or the record older than the container.
  const startTicks = Number(statFields(1)[STAT.startTicks]);
  const started = Date.now() / 1000 - uptime() + startTicks / TICKS_PER_SECOND;
  return readNamespace('uts') === OUTERMOST.uts || !(time + 1 >= started);
}

/** The one test of whether a holder is dead. */
export function processState(record: ProcessRecord): ProcessState {
  const { host, pid, namespace } = record;
  const own = thisProcess();
  const here = host === own.host && (namespace === undefined || namespace === own.namespace);
  if (!here || !Number.isInteger(pid) || pid <= 0) return 'unknown';
  if (!hasEnded(pid)) return 'running';
  return namespace === undefined && own.namespace && mayBeForeign(record) ? 'unknown' : 'dead';
}
