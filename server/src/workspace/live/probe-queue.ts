import { setImmediate as nextTurn } from 'node:timers/promises';
import { isWorthProbing, probeAll } from '../probe';
import type { Candidate, Repository, Workspace } from '../workspace';

/** A client's command takes many steps, and is not to be judged half-way. */
const SETTLE_MS = 500;

/** Does what is too slow for a first answer: it probes directories once their changes have settled, and reads the installed tools. */
export class ProbeQueue {
  private readonly waiting = new Set<Candidate>();
  private readonly controller = new AbortController();
  private running = Promise.resolve();
  private timer?: NodeJS.Timeout;

  constructor(
    private readonly workspace: Workspace,
    private readonly failed: (error: unknown) => void,
  ) {}

  add(candidates: Candidate[], delayMs = SETTLE_MS): void {
    if (!candidates.length) return;
    for (const candidate of candidates) this.waiting.add(candidate);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.flush(), delayMs);
  }

  /** Probes at once all that waits, and resolves when no probe is running. */
  flush(): Promise<void> {
    clearTimeout(this.timer);
    this.running = this.running.then(() => this.probeWaiting()).catch(this.failed);
    return this.running;
  }

  private async probeWaiting(): Promise<void> {
    const { workspace } = this;
    const chosen: Repository[] = [];
    for (const { id } of this.waiting) {
      const repository = workspace.repository(id);
      if (repository && isWorthProbing(workspace, repository)) chosen.push(repository);
      else if (repository?.probe) {
        repository.probe = undefined;
        workspace.refresh(repository);
      }
    }
    const hasWork = this.waiting.size > 0;
    this.waiting.clear();
    await probeAll(workspace, chosen, this.controller.signal);
    if (hasWork) await this.reloadPrograms();
  }

  /** Reads the tools on PATH, and judges again the directories of each system whose tools have changed. */
  private async reloadPrograms(): Promise<void> {
    const { workspace } = this;
    const detecting = workspace.repositories().filter(({ folder }) => folder.settings.detectTools);
    for (const system of new Set(detecting.map((repository) => repository.system))) {
      if (!(await workspace.machine.reloadPrograms(system))) continue;
      for (const repository of detecting.filter((each) => each.system === system)) {
        workspace.refresh(repository);
        await nextTurn();
      }
    }
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.controller.abort();
  }
}
