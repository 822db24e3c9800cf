import type { Connection } from 'vscode-languageserver';
import { distinctFindings, type Finding } from '../model/finding';
import { printable } from '../model/text';
import { StateNotification, type WorkspaceState } from '../protocol';
import type { LiveWorkspace } from '../workspace/live';
import type { Candidate } from '../workspace/workspace';
import { diagnosticOf } from './convert';
import type { Documents } from './documents';
import { summaryOf } from './summary';

/** While a scan runs, news is gathered for this long, so that the tree is not redrawn for every directory. */
const SCAN_BATCH_MS = 100;
const TEAM = 'team files';

/** Sends diagnostics and the tree's state, each only when it has changed. */
export class Publisher {
  scanning = true;
  private readonly pending = new Set<Candidate>();
  private readonly forcedFiles = new Set<string>();
  /** Findings by file, then by who reports them. */
  private readonly findings = new Map<string, Map<Candidate | typeof TEAM, Finding[]>>();
  private readonly filesOf = new Map<Candidate | typeof TEAM, string[]>();
  private readonly sentDiagnostics = new Map<string, string>();
  private sentState = '';
  private cancelScheduled?: () => void;

  constructor(
    private readonly connection: Connection,
    private readonly live: LiveWorkspace,
    private readonly documents: Documents,
    private readonly sendsState: boolean,
  ) {}

  schedule(candidate?: Candidate): void {
    if (candidate) this.pending.add(candidate);
    if (this.cancelScheduled) return;
    if (this.scanning && this.sentState) {
      const timer = setTimeout(() => this.flush(), SCAN_BATCH_MS);
      this.cancelScheduled = () => clearTimeout(timer);
    } else {
      const immediate = setImmediate(() => this.flush());
      this.cancelScheduled = () => clearImmediate(immediate);
    }
  }

  /** Has the next flush send this file's diagnostics even if they are the same: its editor may be waiting for them. */
  force(file: string): void {
    this.forcedFiles.add(file);
  }

  findingsIn(file: string): { finding: Finding; candidate?: Candidate }[] {
    const reporters = [...(this.findings.get(file) ?? [])];
    const current = reporters.filter(([who]) => who === TEAM || !this.live.outdated.has(who));
    const candidates = new Map(
      current.flatMap(([who, findings]) =>
        findings.map((finding) => [finding, who === TEAM ? undefined : who] as const),
      ),
    );
    return distinctFindings(candidates.keys()).map((finding) => ({
      finding,
      candidate: candidates.get(finding),
    }));
  }

  private record(who: Candidate | typeof TEAM, findings: Finding[], affected: Set<string>): void {
    for (const file of this.filesOf.get(who) ?? []) {
      const reporters = this.findings.get(file);
      if (reporters?.delete(who) && !reporters.size) this.findings.delete(file);
      affected.add(file);
    }
    for (const finding of findings) {
      const reporters = this.findings.get(finding.file) ?? new Map();
      this.findings.set(finding.file, reporters.set(who, [...(reporters.get(who) ?? []), finding]));
      affected.add(finding.file);
    }
    if (findings.length)
      this.filesOf.set(
        who,
        findings.map(({ file }) => file),
      );
    else this.filesOf.delete(who);
  }

  flush(): void {
    this.cancelScheduled?.();
    this.cancelScheduled = undefined;
    const candidates = [...this.pending];
    this.pending.clear();
    const teamFindings = this.live.workspace.teamFindings();
    const affected = new Set(this.forcedFiles);
    for (const candidate of candidates) this.record(candidate, candidate.dir?.findings ?? [], affected);
    this.record(TEAM, teamFindings, affected);
    for (const file of affected) this.sendDiagnostics(file);
    this.forcedFiles.clear();
    this.sendState(candidates, teamFindings);
  }

  private sendDiagnostics(file: string): void {
    const diagnostics = this.findingsIn(file).map(({ finding }) => diagnosticOf(finding));
    const text = JSON.stringify(diagnostics);
    if (text === (this.sentDiagnostics.get(file) ?? '[]') && !this.forcedFiles.has(file)) return;
    if (diagnostics.length) this.sentDiagnostics.set(file, text);
    else this.sentDiagnostics.delete(file);
    void this.connection.sendDiagnostics({ uri: this.documents.uriOf(file), diagnostics });
  }

  private sendState(candidates: Candidate[], teamFindings: Finding[]): void {
    const { workspace, watchers, scanned } = this.live;
    const general: Omit<WorkspaceState, 'changed' | 'removed'> = {
      scanning: this.scanning,
      scanned: this.scanning ? scanned : 0,
      notices: workspace.notices.map(printable),
      problems: [
        ...workspace.configs
          .targetErrors()
          .map((error) => ({ message: `repoFormat.targets: ${error}`, severity: 'error' as const })),
        ...teamFindings.map(({ message, severity, file, span }) => ({
          message: printable(message),
          severity,
          file,
          line: span?.line,
        })),
      ],
      watching: !watchers.exhausted,
    };
    const text = JSON.stringify(general);
    if (!candidates.length && text === this.sentState) return;
    this.sentState = text;
    if (!this.sendsState) return;
    const ids = [...new Set(candidates.map(({ id }) => id))];
    void this.connection.sendNotification(StateNotification, {
      ...general,
      changed: ids
        .flatMap((id) => workspace.entry(id) ?? [])
        .map((entry) => summaryOf(entry, workspace.ownFindings(entry))),
      removed: ids.filter((id) => !workspace.entry(id)),
    });
  }
}
