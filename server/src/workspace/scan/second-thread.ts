import { on } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import type { Pending, Rules } from './listing';

export interface Report {
  found: [root: string, controlName: string][];
  handedBack: Pending[];
  visited: number;
  /** It has finished one batch that it was given. */
  done: boolean;
}

/** Lists folders on another core while this one inspects what has been found. */
export class SecondThread {
  private readonly worker: Worker;
  private readonly messages: AsyncIterator<Report[]>;
  private unfinished = 0;

  constructor(script: string, rules: Rules) {
    this.worker = new Worker(script, { workerData: rules, env: {} });
    // V8's optimiser would compete for the other core, over code that has little longer to run. The flag is Node 20's.
    if (process.versions.v8.startsWith('11.3.')) setFlagsFromString('--interrupt-budget=800000');
    this.messages = on(this.worker, 'message');
  }

  give(folders: Pending[]): void {
    if (!folders.length) return;
    this.unfinished++;
    this.worker.postMessage(folders);
  }

  /** Nothing once it has finished all that it was given. */
  async nextReport(): Promise<Report | undefined> {
    if (!this.unfinished) return undefined;
    const [report] = (await this.messages.next()).value as Report[];
    if (report?.done) this.unfinished--;
    return report;
  }

  stop(): void {
    void this.worker.terminate();
  }
}
