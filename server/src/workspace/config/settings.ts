import type { Finding, Severity } from '../../model/finding';
import { PROBE_MODES, type ProbeMode } from '../../model/probe';

/** The settings that can differ between workspace folders. */
export interface FolderSettings {
  targets: string[];
  exclude: string[];
  detectTools: boolean;
  probe: ProbeMode;
  maxDepth: number;
  maxFolders: number;
  severity: Record<string, Severity | 'off'>;
}

export const DEFAULT_SETTINGS: FolderSettings = {
  targets: [],
  exclude: [],
  detectTools: true,
  probe: 'auto',
  maxDepth: 32,
  maxFolders: 500_000,
  severity: {},
};

export const SEVERITY_CHOICES = ['error', 'warning', 'information', 'hint', 'off'];

function fields(value: unknown): Record<string, unknown> {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : {};
}

function strings(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item) => typeof item === 'string' && item !== '') : [];
}

function count(value: unknown, fallback: number): number {
  return typeof value === 'number' && value >= 0 ? value : fallback;
}

/** Reads the `repoFormat` section as an editor sends it. A value of the wrong type counts as unset. */
export function readFolderSettings(section: unknown): FolderSettings {
  const { targets, exclude, detectTools, probe, scan, severity } = fields(section);
  const chosen = Object.entries(fields(severity)).filter(([, level]) =>
    SEVERITY_CHOICES.includes(level as string),
  );
  return {
    targets: strings(targets),
    exclude: strings(exclude),
    detectTools: detectTools !== false,
    probe: PROBE_MODES.find((mode) => mode === probe) ?? DEFAULT_SETTINGS.probe,
    maxDepth: count(fields(scan).maxDepth, DEFAULT_SETTINGS.maxDepth),
    maxFolders: count(fields(scan).maxFolders, DEFAULT_SETTINGS.maxFolders),
    severity: Object.fromEntries(chosen) as FolderSettings['severity'],
  };
}

/** `repoFormat.<system>.path`, for each system that has one. */
export function readClientPaths(section: unknown, systems: readonly string[]): Record<string, string> {
  const paths = systems.map((system) => [system, fields(fields(section)[system]).path]);
  return Object.fromEntries(paths.filter(([, path]) => typeof path === 'string' && path !== ''));
}

export function withChosenSeverity(findings: Finding[], { severity }: FolderSettings): Finding[] {
  if (!findings.some(({ code }) => severity[code])) return findings;
  return findings.flatMap((finding) => {
    const chosen = severity[finding.code] ?? finding.severity;
    return chosen === 'off' ? [] : { ...finding, severity: chosen };
  });
}
