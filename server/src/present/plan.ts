import { dirname } from 'node:path';
import type { FixAllOutcome } from '../changes/fix-all';
import type { Change } from '../changes/plan';
import type { Warning } from '../model/change';
import { asPath, asPaths, firstWordOf, joinTexts, msg, type Render, type Text } from '../model/message';
import { codeInLowerCase, plural } from '../model/text';
import type { Plan } from '../systems/system';
import { TEAM_FILE } from '../workspace/config/team';

const BUTTON_LENGTH = 34;
/** Verbs that say enough by themselves, as "Make" and "Set" do not. */
const COMPLETE_VERBS = ['Allow', 'Convert', 'Migrate', 'Rebuild', 'Remove', 'Trust', 'Undo'];
const MAX_NAMED = 3;

/** Who gains and who loses access is shown above a plan's steps, and the other warnings below them. */
export function splitWarnings({ warnings = [] }: Plan): { access: Warning[]; others: Warning[] } {
  const isAboutAccess = ({ topic }: Warning): boolean => topic === 'gained-access' || topic === 'lost-access';
  return { access: warnings.filter(isAboutAccess), others: warnings.filter((each) => !isAboutAccess(each)) };
}

/** The word on the button that confirms a plan: its title, which is imperative, or a word for a long one. */
export function buttonLabel({ title }: Plan, show: Render): string {
  const whole = show(title);
  const verb = firstWordOf(title) ?? '';
  if (whole.length <= BUTTON_LENGTH && verb !== 'Undo') return whole;
  return COMPLETE_VERBS.includes(verb) ? verb : 'Apply';
}

/** What was done, and where. A title is imperative, so it is quoted as the name of the change. */
export function describeResult({ repository, plan, undoes }: Change): Text {
  const { title, parts = [{ title }], edits = [], procedure } = plan;
  if (procedure?.summary) return procedure.summary;
  const titles = parts.map((part) => part.title);
  const what = undoes ?? joinTexts(titles, '; ');
  const teamFile = edits.find(({ file }) => file.endsWith(TEAM_FILE))?.file;
  const where = asPath(teamFile ? dirname(teamFile) : repository.root);
  return msg`${undoes ? 'Undid' : 'Applied'} “${what}” in ${where}.`;
}

/** `stillTroubled` counts the directories that keep a problem. */
export function describeFixAll(
  { fixed, refusals }: FixAllOutcome,
  { roots, fixedCodes, stillTroubled }: { roots: string[]; fixedCodes: string[]; stillTroubled: number },
): Text {
  const directories = (count: number): string => plural(count, 'directory', 'directories');
  const sentences: Text[] = [];
  if (fixed.size) {
    const where = roots.length > MAX_NAMED ? directories(roots.length) : asPaths(roots);
    const what =
      fixedCodes.length > MAX_NAMED ? '' : fixedCodes.map((code) => codeInLowerCase(code)).join(', ');
    sentences.push(
      msg`Fixed ${plural(fixed.size, 'file')}${where && msg` in ${where}`}${what && `: ${what}`}.`,
    );
  } else if (!refusals.length) sentences.push('There is nothing that can be fixed safely.');
  sentences.push(...refusals.slice(0, MAX_NAMED));
  if (stillTroubled)
    sentences.push(
      `${directories(stillTroubled)} still ${stillTroubled === 1 ? 'has' : 'have'} a problem for you to decide on.`,
    );
  return joinTexts(sentences, ' ');
}
