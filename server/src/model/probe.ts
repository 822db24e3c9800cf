import type { Finding } from './finding';

/** `auto` probes every directory of a small scan, and in a large one only those that stand out. */
export const PROBE_MODES = ['auto', 'all', 'off'] as const;
export type ProbeMode = (typeof PROBE_MODES)[number];

/** What came of having the installed client open a directory. */
export type Probe =
  /** `dependsOn` names files outside the directory whose change may end the findings. */
  | { probed: true; findings: Finding[]; dependsOn?: string[] }
  /** `reason` follows "not probed:". With `timedOut`, the client was started on it and had to be stopped. */
  | { probed: false; reason: string; timedOut?: boolean };

export const notProbed = (reason: string): Probe => ({ probed: false, reason });
