import type { System } from '../system';
import { ask } from './client/ask';
import { CATALOGUE } from './catalogue/features';
import { CODES } from './codes';
import { explain } from './explain';
import { inspect } from './judge/inspect';
import { suggest, tokens } from './language';
import { lockAt, locksOf } from './client/lock';
import { plan } from './change/plan';
import { formats } from './catalogue/entries';
import { NEWEST_RELEASE } from './catalogue/requirement';
import { provides } from './judge/support';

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
};
