import type { Connection } from 'vscode-languageserver';
import { URI } from 'vscode-uri';
import type { Spellings } from '../disk/spellings';
import { distinctFindings, type Finding } from '../model/finding';
import { asPath, msg, type Render, type Text } from '../model/message';
import { printable } from '../model/text';
import { summarizeRepository } from '../present/summary';
import {
  StateNotification,
  type DirSummary,
  type InitializationOptions,
  type Message,
  type WorkspaceState,
} from '../protocol';
import type { LiveWorkspace } from '../workspace/live';
import type { Candidate, Repository } from '../workspace/workspace';
import { toDiagnostic } from './convert';
import type { Documents } from './documents';

/** While a scan runs, news is gathered for this long, so that the tree is not redrawn for every directory. */
const SCAN_BATCH_MS = 100;
const TEAM = 'team files';

/** A problem in a binary file, such as Git's index, is shown on the directory's first format file. */
function inTextFiles({ system: { binaryFiles }, dir }: Candidate): Finding[] {
  const file = dir?.components[0]?.file ?? '';
  return (dir?.findings ?? []).map((finding) =>
    binaryFiles?.test(finding.file) && !binaryFiles.test(file)
      ? { ...finding, file, span: undefined, message: msg`${finding.message} (In ${asPath(finding.file)})` }
      : finding,
  );
}

/** The part of a session that the publisher needs. */
interface Editor {
  connection: Connection;
  documents: Documents;
  spellings: Spellings;
  live: LiveWorkspace;
  options: InitializationOptions;
  notify<P>(message: Message<P>, params: P): void;
}

/** Sends diagnostics and the tree's state, each only when it has changed. */
export class Publisher {
  scanning = true;
  private readonly pending = new Set<Candidate>();
  private readonly forcedFiles = new Set<string>();
  /** Findings by file, then by who reports them. */
  private readonly findings = new Map<string, Map<Candidate | typeof TEAM, Finding[]>>();
  private readonly filesOf = new Map<Candidate | typeof TEAM, string[]>();
  private readonly sentDiagnostics = new Map<string, { text: string; uris: string[] }>();
  private sentState = '';
  private cancelScheduled?: () => void;

  constructor(private readonly session: Editor) {}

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
    const current = reporters.filter(([who]) => who === TEAM || !this.session.live.outdated.has(who));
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
    const teamFindings = this.session.live.workspace.teamFindings();
    const affected = new Set(this.forcedFiles);
    for (const candidate of candidates) this.record(candidate, inTextFiles(candidate), affected);
    this.record(TEAM, teamFindings, affected);
    for (const file of affected) this.sendDiagnostics(file);
    this.forcedFiles.clear();
    this.sendState(candidates, teamFindings);
  }

  private sendDiagnostics(file: string): void {
    const { connection, documents, spellings } = this.session;
    const diagnostics = this.findingsIn(file).map(({ finding }) => toDiagnostic(finding, spellings));
    // An open document keeps the spelling that the editor gave it.
    const open = documents.findUris(file);
    const uris = open.length ? open : [URI.file(spellings.path(file)).toString()];
    const text = JSON.stringify([diagnostics, uris]);
    const sent = this.sentDiagnostics.get(file);
    if ((sent ? sent.text === text : !diagnostics.length) && !this.forcedFiles.has(file)) return;
    if (diagnostics.length) this.sentDiagnostics.set(file, { text, uris });
    else this.sentDiagnostics.delete(file);
    for (const uri of sent?.uris ?? [])
      if (!uris.includes(uri)) void connection.sendDiagnostics({ uri, diagnostics: [] });
    for (const uri of uris) void connection.sendDiagnostics({ uri, diagnostics });
  }

  /** A verdict on text that is not on the disk yet says so first. */
  private summarize(repository: Repository, show: Render): DirSummary {
    const { live } = this.session;
    const summary = summarizeRepository(repository, live.workspace.ownFindings(repository), show);
    const unsaved = [...live.workspace.unsaved.keys()].filter((file) =>
      live.findReaders(file).includes(repository),
    );
    if (!unsaved.length) return summary;
    const notes = unsaved.map((file) =>
      show(msg`This is about the unsaved text of ${asPath(file)}. Clients read the saved file.`),
    );
    return {
      ...summary,
      description: `Unsaved text: ${summary.description}`,
      tooltip: [...summary.tooltip, ...notes],
    };
  }

  private sendState(candidates: Candidate[], teamFindings: Finding[]): void {
    const { workspace, coverage, scanned } = this.session.live;
    const show = (text: Text): string => printable(this.session.spellings.render(text));
    const general: Omit<WorkspaceState, 'changed' | 'removed'> = {
      scanning: this.scanning,
      scanned: this.scanning ? scanned : 0,
      notices: (this.scanning ? workspace.notices : workspace.allNotices()).map(show),
      problems: [
        ...workspace.configs.targetErrors().map(({ message, correction }) => ({
          message: show(msg`repoFormat.targets: ${message}`),
          severity: 'error' as const,
          correction,
        })),
        ...teamFindings.map(({ message, severity, file, span }) => ({
          message: show(message),
          severity,
          file,
          line: span?.line,
        })),
      ],
      watching: !coverage.watcher.degraded,
    };
    const text = JSON.stringify(general);
    if (!candidates.length && text === this.sentState) return;
    this.sentState = text;
    if (!this.session.options.extension) return;
    const ids = [...new Set(candidates.map(({ id }) => id))];
    const changed = ids
      .flatMap((id) => workspace.repository(id) ?? [])
      .map((repository) => this.summarize(repository, show));
    const removed = ids.filter((id) => !workspace.repository(id));
    this.session.notify(StateNotification, { ...general, changed, removed });
  }
}
