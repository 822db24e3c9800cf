import { libraryProduct } from '../../model/product';
import type { System } from '../system';
import { BREAKING_VERSIONS, CATALOGUE } from './catalogue/features';
import { NEWEST_RELEASE } from './catalogue/requirement';
import { plan, plansToUnblock } from './change/plan';
import { ask } from './client/ask';
import { listLocks, lockAt } from './client/lock';
import { probe } from './client/probe';
import { explain, explainNames, SIGNS } from './explain';
import { inspect } from './judge/inspect';
import { provides } from './judge/support';
import { suggest, tokens } from './language';
import { subrepositoryRoots } from './read/subrepositories';
import { formats } from './reference';

export const mercurial: System = {
  id: 'mercurial',
  title: 'Mercurial',
  controlNames: ['.hg'],
  binaryFiles: /[\\/](dirstate|00\w+\.i|journal)$/,
  products: [
    libraryProduct({
      system: 'mercurial',
      name: 'hg',
      aliases: ['mercurial'],
      newest: NEWEST_RELEASE,
      breakingVersions: BREAKING_VERSIONS,
      oldestWorthListing: '2.0',
    }),
  ],
  inspect,
  nestedRoots: subrepositoryRoots,
  describeFormat: (format) => `Mercurial, ${format}`,
  reference: { formats, featureNames: [...CATALOGUE.keys()], listsFeatures: true, provides },
  installed: {
    executables: ['hg'],
    environment:
      /^(HGRCPATH|HGMODULEPOLICY|HGWITHRUSTEXT|PYTHON(PATH|HOME)|HOME|USERPROFILE|XDG_CONFIG_HOME)$/,
    ask,
    probe,
    withoutUserConfig: () => ({ HGRCPATH: '' }),
  },
  changes: { plan, plansToUnblock, locksFor: (edit) => listLocks(edit.within), lockAt },
  language: {
    documentGlobs: ['**/.hg/requires', '**/.hg/store/requires', '**/.hg/sharedpath'],
    tokens,
    suggest,
  },
  errors: { ...SIGNS, explain, explainNames },
};
