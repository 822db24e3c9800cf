import { join } from 'node:path';
import { bestEffort } from '../disk/errors';
import { cacheFolder } from '../disk/paths';
import { readFile, readStamp } from '../disk/read';
import { makeFolder, replaceFile } from '../disk/write';
import type { ClientAnswer, System } from '../systems/system';

/** Raised when the shape or the meaning of an answer changes. */
const CACHE_VERSION = 10;
const MAX_AGE_MS = 24 * 60 * 60 * 1000;

interface Stored {
  key: string;
  time: number;
  answer: ClientAnswer;
}

const cacheFile = ({ id }: System): string => join(cacheFolder(), `${id}.json`);

/** Everything that the answer depends on. A key that no longer matches outdates it. */
function keyFor(system: System, executable: string, dependsOn: string[]): string {
  const variables = Object.keys(process.env).filter(
    (name) => /^(PATH|HOME)$/.test(name) || system.installed?.environment.test(name),
  );
  return JSON.stringify([
    CACHE_VERSION,
    executable,
    [executable, ...dependsOn].map(readStamp),
    variables.sort().map((name) => [name, process.env[name]]),
  ]);
}

export function cachedAnswer(system: System, executable: string): ClientAnswer | undefined {
  return bestEffort(() => {
    const { key, time, answer } = JSON.parse(readFile(cacheFile(system)).toString()) as Stored;
    const fresh =
      Math.abs(Date.now() - time) < MAX_AGE_MS && key === keyFor(system, executable, answer.dependsOn);
    return fresh ? answer : undefined;
  });
}

export function storeAnswer(system: System, executable: string, answer: ClientAnswer): void {
  const stored: Stored = { key: keyFor(system, executable, answer.dependsOn), time: Date.now(), answer };
  // Without a cache, the client is simply asked again next time.
  bestEffort(() => {
    makeFolder(cacheFolder());
    replaceFile(cacheFile(system), JSON.stringify(stored), {
      permissions: { mode: 0o600, uid: -1, gid: -1 },
    });
  });
}
