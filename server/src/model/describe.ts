import type { ControlDir } from './control-dir';

/** "Bazaar 2a · Repository branch · needs bzr 2.5". `named`: the system's formats have names, which read as one with its own. */
export function headline({ format, layout, minimum }: ControlDir, title: string, named: boolean): string {
  const what = named ? [`${title} ${format}`] : [title, format];
  return [...what, layout, ...(minimum ? [`needs ${minimum.client} ${minimum.version}`] : [])].join(' · ');
}
