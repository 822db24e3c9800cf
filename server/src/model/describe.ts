import type { ControlDir } from './control-dir';

/** "Bazaar 2a · Repository branch · needs bzr 2.5". */
export function headline({ format, layout, minimum }: ControlDir, systemTitle: string): string {
  const needs = minimum ? [`needs ${minimum.client} ${minimum.version}`] : [];
  return [`${systemTitle} ${format}`.trim(), layout, ...needs].join(' · ');
}
