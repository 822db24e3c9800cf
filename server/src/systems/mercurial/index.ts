import type { System } from '../system';
import { CATALOGUE, MILESTONES } from './catalogue/features';
import { NEWEST_RELEASE } from './catalogue/requirement';
import { plan, waysPast } from './change/plan';
import { ask } from './client/ask';
import { lockAt, locksOf } from './client/lock';
import { CODES } from './codes';
import { explain, explainNames } from './explain';
import { inspect } from './judge/inspect';
import { provides } from './judge/support';
import { suggest, tokens } from './language';
import { subrepositoryRoots } from './read/subrepositories';
import { formats } from './reference';

export const mercurial: System = {
  id: 'mercurial',
  title: 'Mercurial',
  controlNames: ['.hg'],
  documentGlobs: ['**/.hg/requires', '**/.hg/store/requires', '**/.hg/sharedpath'],
  binaryFiles: /[\\/](dirstate|00\w+\.i|journal)$/,
  codes: CODES,
  inspect,
  clients: {
    executables: ['hg'],
    releases: [
      {
        name: 'hg',
        aliases: ['mercurial'],
        version: NEWEST_RELEASE,
        milestones: MILESTONES,
        namedFrom: '2.0',
      },
    ],
    environment:
      /^(HGRCPATH|HGMODULEPOLICY|HGWITHRUSTEXT|PYTHON(PATH|HOME)|HOME|USERPROFILE|XDG_CONFIG_HOME)$/,
    userConfig: { complaint: /(?:config|parse) error at (.+?):\d+/, without: () => ({ HGRCPATH: '' }) },
    ask,
    provides,
  },
  plan,
  waysPast,
  nestedRoots: subrepositoryRoots,
  locksFor: (edit) => locksOf(edit.within),
  lockAt,
  tokens,
  suggest,
  formats,
  featureNames: [...CATALOGUE.keys()],
  explain,
  explainNames,
  describeFormat: (format) => `Mercurial · ${format}`,
};
