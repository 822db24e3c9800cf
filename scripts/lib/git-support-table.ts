import { CLIENTS, type ClientFacts, type Timeline } from '../../server/src/systems/git/catalogue/clients';
import type { Support } from '../../server/src/systems/git/catalogue/feature';
import { FEATURES, isExtension, type GitFeature } from '../../server/src/systems/git/catalogue/features';
import { supportTimeline } from '../../server/src/systems/git/catalogue/support';

const SUPPORT_WORDS = {
  reads: 'yes',
  lacks: 'no',
  misreads: 'misreads',
  'by-build': 'by build',
  optional: 'by option',
  'version-1-only': 'under version 1',
  'lower-case-only': 'in lower case',
  unknown: '?',
};
const REFUSAL_WORDS = { never: 'never', 'version-1': 'under version 1', always: 'always' };

/** Which release of each Git client supports each feature, as rows of cells. */
export function gitSupportTable(): string[][] {
  const forEachClient = (cell: (facts: ClientFacts) => string): string[] => CLIENTS.map(cell);
  return [
    ['', ...forEachClient(({ name }) => name)],
    ['Known up to', ...forEachClient(({ newest }) => newest)],
    [
      'Refuses unknown keys',
      ...forEachClient(({ refusesUnknownKeys }) =>
        describeTimeline(refusesUnknownKeys, (state) => REFUSAL_WORDS[state]),
      ),
    ],
    ...FEATURES.map((feature) => [
      `\`${feature.name}\``,
      ...forEachClient((facts) => describeSupport(feature, facts)),
    ]),
  ];
}

function describeSupport(feature: GitFeature, facts: ClientFacts): string {
  const ignoresKey = isExtension(feature) && facts.refusesUnknownKeys.every((state) => state === 'never');
  const toWord = (state: Support): string => {
    if (typeof state === 'object') return 'limited';
    return state === 'lacks' && ignoresKey ? 'ignored' : SUPPORT_WORDS[state];
  };
  return describeTimeline(supportTimeline(feature, facts), toWord).replace(/^no; yes (?=from [^;]+$)/, '');
}

function describeTimeline<T>([first, ...changes]: Timeline<T>, toWord: (state: T) => string): string {
  return [toWord(first), ...changes.map(([since, state]) => `${toWord(state)} from ${since}`)].join('; ');
}
