import type { System } from '../system';
import { ask } from './ask';
import { CATALOGUE } from './catalogue';
import { CODES } from './codes';
import { explain } from './explain';
import { inspect } from './inspect';
import { suggest, tokens } from './language';
import { lockAt, locksOf } from './lock';
import { plan } from './plan';
import { formats } from './reference';
import { NEWEST_RELEASE } from './requirement';
import { provides } from './support';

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
