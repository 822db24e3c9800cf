import type { Severity } from '../../api';

/** What the manual says of one diagnostic code. */
export interface CodeInfo {
  /** A finding has this severity, unless it says otherwise or locks a client out. */
  severity: Severity;
  /** One plain sentence. */
  summary: string;
  /** Markdown: why it matters and the way out. */
  explanation: string;
}
