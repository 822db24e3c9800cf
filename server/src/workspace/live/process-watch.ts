import { hasEnded } from '../../disk/process';

const CHECK_MS = 1000;

/**
 * A process that is killed leaves its lock or journal as it is, so no watcher hears of it. This looks for its end,
 * and runs only while a lock that was seen is held.
 */
export class ProcessWatch<Waiter> {
  private readonly awaited = new Map<Waiter, number[]>();
  private timer?: NodeJS.Timeout;

  constructor(private readonly ended: (waiter: Waiter) => void) {}

  add(waiter: Waiter, pid: number): void {
    this.awaited.set(waiter, [...(this.awaited.get(waiter) ?? []), pid]);
    this.timer ??= setInterval(() => this.check(), CHECK_MS).unref();
  }

  delete(waiter: Waiter): void {
    if (!this.awaited.delete(waiter) || this.awaited.size) return;
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private check(): void {
    for (const [waiter, pids] of this.awaited) if (pids.some(hasEnded)) this.ended(waiter);
  }
}
