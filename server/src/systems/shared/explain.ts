import type { FindingPattern, Meaning, Sentence } from '../../model/reference';

/** An error's wording, and what it means: a summary and details, or a function of the text that the pattern captured. */
export type ErrorRule =
  [RegExp, string, ...Sentence[]] | [RegExp, Meaning | ((captured?: string) => Meaning | Meaning[])];

export function meaning(summary: string, ...details: Sentence[]): Meaning {
  return { summary, details };
}

/** The meaning of an error whose cause shows as one of these findings. */
export function fault(findings: FindingPattern[], summary: string, ...details: Sentence[]): Meaning {
  return { summary, details, findings, isFault: true };
}

export function matchMeanings(error: string, rules: readonly ErrorRule[]): Meaning[] {
  return rules.flatMap(([pattern, first, ...details]): Meaning | Meaning[] => {
    const match = pattern.exec(error);
    if (!match) return [];
    if (typeof first === 'string') return meaning(first, ...details);
    return typeof first === 'function' ? first(match[1]) : first;
  });
}

/** Names that are everyday words too. They count only in quotes. */
const EVERYDAY = /^(store|shared|git|lfs|search|noop|link|shallow|alternates|sha256|bound)$/;
const QUOTES = `'"\`‘’“”„«»「」`;

export function anyOfPhrases(...phrases: RegExp[]): RegExp {
  return new RegExp(phrases.map(({ source }) => source).join('|'), 'gi');
}

/** The findings of a lock that is in the way. With `file`, only of that one. */
export function lockFindings(file = /./): FindingPattern[] {
  return (['leftover-lock', 'stale-lock'] as const).map((code) => ({ code, file }));
}

/** The names that stand in a text as whole words, in any letter case. */
export function mentionedIn(text: string, names: Iterable<string>): string[] {
  const lower = text.toLowerCase();
  const words = new Set(lower.match(/[a-z\d]+(?:[-_][a-z\d]+)*/g));
  const quoted = (name: string): boolean => new RegExp(`[${QUOTES}]\\s?${name}\\s?[${QUOTES}]`).test(lower);
  return [...names].filter((name) => (EVERYDAY.test(name) ? quoted(name) : words.has(name.toLowerCase())));
}
