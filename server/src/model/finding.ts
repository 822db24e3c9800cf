import type { Access, Severity } from '../api';
import type { Fix } from './change';
import { isLocal, type Client, type RepositoryPart } from './client';
import { CODES, type Code } from './codes';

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
  code: Code;
  severity: Severity;
  /** Plain text that says what happened and what to do. */
  message: string;
  /** Best first. */
  fixes?: Fix[];
  /** `this-machine` stands for the installed client, and for the tools that are installed beside it. */
  holdsFor: 'every-client' | 'this-machine' | Client;
  /** What it costs those for whom it holds. */
  limit?: Limit;
  /** Root of another control directory that owns the file. If that one is listed and reports this, it is left out here. */
  owner?: string;
  /** The submodule whose own problem this follows from. */
  nestedRoot?: string;
  /** For a team file, which has no fixes of a directory: the text that should stand in the span. */
  replacement?: string;
  /** Files that are set aside together with the one that its fix names. */
  companions?: string[];
  /** Another place that has a part in it. */
  related?: Place & { message: string };
}

type Details = Partial<Omit<Finding, 'code' | 'message' | keyof Place>>;

/** Whatever locks a client out is an error. Any other finding has its code's severity, unless it is given one. */
export function createFinding(
  code: Code,
  place: Place,
  message: string,
  details: Details & { limit: Limit },
): LimitingFinding;
export function createFinding(code: Code, place: Place, message: string, details?: Details): Finding;
export function createFinding(
  code: Code,
  { file, span }: Place,
  message: string,
  details: Details = {},
): Finding {
  const severity = details.severity ?? (details.limit?.access === 'none' ? 'error' : CODES[code].severity);
  return { code, message, file, span, holdsFor: 'every-client', ...details, severity };
}

/** The limit that keeps a client out altogether. */
export const lockout = (reason: string): Limit => ({ access: 'none', reason });

/** Whether it stands in the way of every client, so that it has to be fixed before any can be let in. */
export function isFault(finding: Finding): finding is LimitingFinding {
  const { holdsFor, limit } = finding;
  return holdsFor === 'every-client' && limit !== undefined && limit.access !== 'read-write';
}

/** The target or tool that a finding is about. Nothing if it is about the installed client, or about no single one. */
export function otherClient({ holdsFor }: Finding): Client | undefined {
  return typeof holdsFor === 'string' || isLocal(holdsFor) ? undefined : holdsFor;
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
  const about = (finding: Finding): string => {
    const { file, span, code, severity } = finding;
    const client = otherClient(finding);
    return JSON.stringify([file, span?.line, code, severity, client?.name, client?.version]);
  };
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
