import type { Explanation } from '../../model/reference';

export type Meaning = [summary: string, ...details: string[]];

/** An error's wording, and what it means. A function is given the text that the pattern captured. */
export type ErrorRule = [RegExp, ...Meaning] | [RegExp, (captured?: string) => Meaning];

export function meaningsOf(error: string, rules: readonly ErrorRule[]): Meaning[] {
  return rules.flatMap(([pattern, first, ...details]): Meaning[] => {
    const match = pattern.exec(error);
    return match ? [typeof first === 'string' ? [first, ...details] : first(match[1])] : [];
  });
}

export function explanationsOf(system: string, meanings: Meaning[]): Explanation[] {
  return meanings.map(([summary, ...details]) => ({ system, summary, details }));
}
