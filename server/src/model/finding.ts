import type { Access, Severity } from '../api';
import type { Fix } from './change';
import { isLocal, type Client } from './client';
import { CODES, type Code } from './codes';
import type { Limit } from './limit';
import { textKey, type Text } from './message';
import type { Span } from './text';

export type { Access, Severity, Span };

export interface Place {
  file: string;
  /** Absent when the whole file is meant. */
  span?: Span;
}

/** A finding that costs some access. */
export type LimitingFinding = Finding & { limit: Limit };

export interface Finding extends Place {
  code: Code;
  severity: Severity;
  /** Says what happened and what to do. */
  message: Text;
  /** Best first. */
  fixes?: Fix[];
  /** `this-machine` stands for the installed client, and for the tools that are installed beside it. */
  holdsFor: 'every-client' | 'this-machine' | Client;
  /** What it costs those for whom it holds. */
  limit?: Limit;
  /** Root of another control directory that owns the file. If that one is listed and reports this, it is left out here. */
  reportedByRoot?: string;
  /** The user's own setting or variable that it comes from. */
  setting?: string;
  /** The submodule whose own problem this follows from. */
  nestedRoot?: string;
  /** For a team file, which has no fixes of a directory: the text that should stand in the span. */
  replacement?: string;
  /** Files that are set aside together with the one that its fix names. */
  companions?: string[];
  /** Another place that has a part in it. */
  related?: Place & { message: Text };
}

type Details = Partial<Omit<Finding, 'code' | 'message' | keyof Place>>;

/** Whatever locks a client out is an error. Any other finding has its code's severity, unless it is given one. */
export function createFinding(
  code: Code,
  place: Place,
  message: Text,
  details: Details & { limit: Limit },
): LimitingFinding;
export function createFinding(code: Code, place: Place, message: Text, details?: Details): Finding;
export function createFinding(
  code: Code,
  { file, span }: Place,
  message: Text,
  details: Details = {},
): Finding {
  const severity = details.severity ?? (details.limit?.access === 'none' ? 'error' : CODES[code].severity);
  return { code, message, file, span, holdsFor: 'every-client', ...details, severity };
}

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
  return `${file}\0${code}\0${span?.line}:${span?.start}\0${textKey(message)}`;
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

/** Such a finding says no more than the tool's own line does. */
export const isAboutInstalledTool = ({ code, severity }: Finding): boolean =>
  code === 'tool-locked-out' && severity === 'information';
