import type { Access, Severity } from '../api';
import type { Fix } from './change';
import type { Client, RepositoryPart } from './client';

export type { Access, Severity };

/** Part of one line as an editor shows it: counted from 0, in UTF-16 units, without a byte-order mark. */
export interface Span {
  line: number;
  start: number;
  end: number;
}

export interface Place {
  file: string;
  /** Absent when the whole file is meant. */
  span?: Span;
}

/** What a finding does to a client's access. */
export interface Limit {
  /** With `read-write`, it is a caveat. */
  access: Access;
  /** Short, and follows the client's name: "does not provide nested-trees". */
  reason: string;
  /** The feature, flag or marker that is in the way. */
  feature?: string;
  /** What the client has no support for, in a word or two, where `reason` says no more than that: "reftable". */
  lacks?: string;
  /** Append the first release that opens the directory to the reason and the message. */
  addMinimumVersion?: boolean;
  /** It is met only by a client that reads this part. Without it, every client meets it. */
  part?: RepositoryPart;
  /** For a tool, the library that it comes from. */
  library?: string;
  /** The access is not known for this release, but the newest known one is locked out. */
  failedInNewestKnown?: boolean;
  /** For the installed client's refusal of the owner, the libraries that have such a check too. */
  sharedWith?: string[];
  /** The limit at another location, such as a checkout's master, that this one follows from. */
  inheritedFrom?: Limit;
}

/** A finding that costs some access. All that a system finds for one client is of this kind. */
export type LimitingFinding = Finding & { limit: Limit };

export interface Finding extends Place {
  code: string;
  severity: Severity;
  /** Plain text that says what happened and what to do. */
  message: string;
  /** Best first. */
  fixes?: Fix[];
  /** Among a directory's findings, it holds for every client. */
  limit?: Limit;
  /** The limit that it reports, where that holds for only one client. */
  cause?: Limit;
  /** Root of another control directory that owns the file. If that one is listed and reports this, it is left out here. */
  owner?: string;
  /** The submodule whose own problem this follows from. */
  nestedRoot?: string;
  /** The target or detected tool that it is about. */
  client?: Client;
  /** For a team file, which has no fixes of a directory: the text that should stand in the span. */
  replacement?: string;
  /** Files that are set aside together with the one that its fix names. */
  companions?: string[];
  /** Another place that has a part in it. */
  related?: Place & { message: string };
}

const RANK: Record<Severity, number> = { error: 0, warning: 1, information: 2, hint: 3 };

export function bySeverity(a: Finding, b: Finding): number {
  return RANK[a.severity] - RANK[b.severity];
}

function findingKey({ file, code, span, message }: Finding): string {
  return `${file}\0${code}\0${span?.line}:${span?.start}\0${message}`;
}

/** Directories that share a file each carry its findings; a reader wants them once. */
export function distinctFindings(findings: Iterable<Finding>): Finding[] {
  const seen = new Map<string, Finding>();
  for (const finding of findings) {
    const key = findingKey(finding);
    if (!seen.has(key)) seen.set(key, finding);
  }
  return [...seen.values()];
}

export const isProblem = ({ severity }: Finding): boolean => severity === 'error' || severity === 'warning';

/** Whether two directories report one problem, even if each words it for its own layout. */
export function isSameProblem(a: Finding, b: Finding): boolean {
  const about = ({ file, span, code, severity, client }: Finding): string =>
    JSON.stringify([file, span?.line, code, severity, client?.name, client?.version]);
  return about(a) === about(b);
}

export const collectLimits = (findings: readonly Finding[]): Limit[] =>
  findings.flatMap(({ limit }) => limit ?? []);

/** The feature that is in the way, by the name that people know. */
export const nameObstacle = ({ lacks, feature }: Limit): string | undefined => lacks ?? feature;

export function withLimit(finding: LimitingFinding, changes: Partial<Limit>): LimitingFinding {
  return { ...finding, limit: { ...finding.limit, ...changes } };
}

/** Such a finding says no more than the tool's own line does. */
export const isAboutInstalledTool = ({ code, severity }: Finding): boolean =>
  code === 'tool-locked-out' && severity === 'information';
