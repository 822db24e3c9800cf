import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, tempDir } from './run';

export const LOG_CALLS = join(PROJECT, 'test/support/log-calls.cjs');

/** What a process that has loaded log-calls.cjs watches and lists. */
export function callLog() {
  const file = join(tempDir(), 'calls');
  writeFileSync(file, '');
  const calls = (kind: string): string[] =>
    readFileSync(file, 'utf8')
      .split('\n')
      .slice(0, -1)
      .map((line) => JSON.parse(line))
      .flatMap(([name, path]) => (name === kind ? path : []));
  function watching() {
    const open = calls('watch');
    for (const path of calls('close')) open.splice(open.indexOf(path), 1);
    return open;
  }
  return { file, calls, watching, env: { CALL_LOG: file, NODE_OPTIONS: `--require ${LOG_CALLS}` } };
}
