import { isWorthProbing, probeAll } from '../probe';
import type { Candidate, Repository, Workspace } from '../workspace';

/** A client's command takes many steps, and is not to be judged half-way. */
const SETTLE_MS = 500;

/** Probes directories in the background, once what changed in them has settled. */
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
    this.waiting.clear();
    await probeAll(workspace, chosen, this.controller.signal);
  }

  dispose(): void {
    clearTimeout(this.timer);
    this.controller.abort();
  }
}
