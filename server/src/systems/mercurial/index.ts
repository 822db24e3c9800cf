import type { System } from '../system';
import { formats } from './catalogue/entries';
import { CATALOGUE } from './catalogue/features';
import { NEWEST_RELEASE } from './catalogue/requirement';
import { plan } from './change/plan';
import { ask } from './client/ask';
import { lockAt, locksOf } from './client/lock';
import { CODES } from './codes';
import { explain } from './explain';
import { inspect } from './judge/inspect';
import { provides } from './judge/support';
import { suggest, tokens } from './language';

export const mercurial: System = {
  id: 'mercurial',
  title: 'Mercurial',
  controlNames: ['.hg'],
  documentGlobs: ['**/.hg/requires', '**/.hg/store/requires', '**/.hg/sharedpath'],
  codes: CODES,
  inspect,
  clients: {
    executables: ['hg'],
    releases: [{ name: 'hg', version: NEWEST_RELEASE }],
    environment:
      /^(HGRCPATH|HGMODULEPOLICY|HGWITHRUSTEXT|PYTHON(PATH|HOME)|HOME|USERPROFILE|XDG_CONFIG_HOME)$/,
    userConfig: { complaint: /(?:config|parse) error at (.+?):\d+/, without: () => ({ HGRCPATH: '' }) },
    ask,
    provides,
  },
  plan,
  locksFor: (edit) => locksOf(edit.within),
  lockAt,
  tokens,
  suggest,
  formats,
  featureNames: [...CATALOGUE.keys()],
  explain,
  describeFormat: (format) => `Mercurial · ${format}`,
};
