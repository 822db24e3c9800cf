import { EventEmitter } from 'vscode';
import type { DirSummary, Health, WorkspaceState } from '../../server/src/protocol';

export type Problem = WorkspaceState['problems'][number];

/** `resting`: the scan is over, whether or not the server still runs. */
export type Phase = 'scanning' | 'resting' | 'failed';

export interface StateChange {
  /** Ids of the directories that came, changed or went. */
  dirs: string[];
  /** False when only the scan's progress moved. */
  content: boolean;
}

const HEALTH_ORDER: Health[] = ['error', 'warning', 'unknown'];

export function worstHealth(all: Health[]): Health {
  return HEALTH_ORDER.find((health) => all.includes(health)) ?? 'ok';
}

export function needsAttention({ health }: { health?: Health }): boolean {
  return health === 'error' || health === 'warning';
}

export function healthOfProblem({ severity }: Problem): Health {
  return severity === 'error' || severity === 'warning' ? severity : 'ok';
}

/** What the server last said of the workspace. */
export class State {
  readonly dirs = new Map<string, DirSummary>();
  phase: Phase = 'scanning';
  scanned = 0;
  notices: string[] = [];
  problems: Problem[] = [];
  watching = true;

  private readonly changes = new EventEmitter<StateChange>();
  readonly onDidChange = this.changes.event;

  apply({ changed, removed, scanning, scanned, notices, problems, watching }: WorkspaceState): void {
    const dirs = [...removed, ...changed.map(({ id }) => id)];
    const content =
      dirs.length > 0 ||
      JSON.stringify([notices, problems]) !== JSON.stringify([this.notices, this.problems]);
    for (const id of removed) this.dirs.delete(id);
    for (const dir of changed) this.dirs.set(dir.id, dir);
    Object.assign(this, { phase: scanning ? 'scanning' : 'resting', scanned, notices, problems, watching });
    this.changes.fire({ dirs, content });
  }

  /** Forgets what a server that is gone has said. Its notices stand until the next one speaks. */
  reset(phase: Phase): void {
    const dirs = [...this.dirs.keys()];
    const content = dirs.length + this.problems.length > 0;
    this.dirs.clear();
    Object.assign(this, { phase, scanned: 0, problems: [] });
    this.changes.fire({ dirs, content });
  }
}
