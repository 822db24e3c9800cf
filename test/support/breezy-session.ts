import { spawn } from 'node:child_process';
import { createInterface } from 'node:readline';
import { bazaar } from '../../server/src/systems/bazaar';
import { disk } from '../../server/src/disk/read';
import { writeEdit } from '../../server/src/disk/edit';
import { ORACLE, PYTHON } from './bazaar';
import { tempDir } from './run';

/** One Breezy process that stays open, for tests that would otherwise start it hundreds of times. */
export function breezySession() {
  const child = spawn(PYTHON, [ORACLE], { stdio: ['pipe', 'pipe', 'ignore'] });
  const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  const scratch = tempDir();
  async function ask(...question: unknown[]) {
    child.stdin.write(`${JSON.stringify(question)}\n`);
    const { value, error, message } = JSON.parse((await answers.next()).value);
    if (error) throw new Error(`${JSON.stringify(question)}: ${error}: ${message}`);
    return value;
  }
  /** What a procedure runs in, with this process as its client. */
  const host = {
    scratch,
    files: disk,
    signal: new AbortController().signal,
    progress: () => {},
    write: (edit) => writeEdit(edit, bazaar.changes.locksFor(edit)),
    run: (args: string[]) => ask('run_in', scratch, ...args),
  };
  return { ask, host, close: () => child.stdin.end() };
}
