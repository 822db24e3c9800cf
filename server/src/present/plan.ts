import { dirname } from 'node:path';
import type { Change } from '../changes/plan';
import type { Warning } from '../model/change';
import { lowerFirst } from '../model/text';
import type { Plan } from '../systems/system';
import { TEAM_FILE } from '../workspace/config/team';

const BUTTON_LENGTH = 34;

/** Who gains and who loses access is shown above a plan's steps, and the other warnings below them. */
export function splitWarnings({ warnings = [] }: Plan): { access: Warning[]; others: Warning[] } {
  const isAboutAccess = ({ topic }: Warning): boolean => topic === 'gained-access' || topic === 'lost-access';
  return { access: warnings.filter(isAboutAccess), others: warnings.filter((each) => !isAboutAccess(each)) };
}

/** The word on the button that confirms a plan: its title, which is imperative, or the verb of a long one. */
export function buttonLabel({ title }: Plan): string {
  return title.length <= BUTTON_LENGTH ? title : (title.split(' ', 1)[0] ?? title);
}

/** What was done, and where. */
export function describeResult({ repository, plan, undoes }: Change): string {
  const { title, parts = [{ title }], edits = [], procedure } = plan;
  if (procedure?.summary) return procedure.summary;
  const what = undoes ?? parts.map((part) => lowerFirst(part.title)).join('; ');
  const teamFile = edits.find(({ file }) => file.endsWith(TEAM_FILE))?.file;
  return `${undoes ? 'Undone' : 'Done'} in ${teamFile ? dirname(teamFile) : repository.root}: ${what}.`;
}
