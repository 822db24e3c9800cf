import { windowsInstallPaths } from '../../disk/executable';
import { join } from 'node:path';
import { libraryProduct, type Product } from '../../model/product';
import type { System } from '../system';
import { CLIENTS, type ClientFacts } from './catalogue/clients';
import { formats } from './catalogue/entries';
import { FEATURES } from './catalogue/features';
import { breakingVersions, provides } from './catalogue/support';
import { plan } from './change/plan';
import { plansToUnblock } from './change/unblock';
import { ask } from './client/ask';
import { lockAt, locksFor } from './client/lock';
import { explain, explainNames, SIGNS } from './explain';
import { inspect } from './judge/inspect';
import { listStoredSubmodules, submoduleRoots } from './judge/submodules';
import { suggest, tokens } from './language';
import { probe } from './probe';
import { isBare, otherWorktreeRoots } from './read/locate';

function toProduct(facts: ClientFacts, oldestWorthListing?: string): Product {
  const { name, title, aliases, newest } = facts;
  return libraryProduct({
    system: 'git',
    name,
    title,
    aliases,
    newest,
    oldestWorthListing,
    breakingVersions: breakingVersions(facts),
  });
}

export const git: System = {
  id: 'git',
  title: 'Git',
  controlNames: ['.git'],
  bridgeFolders: ['.git/hg', '.git/bzr'],
  bare: { trigger: 'HEAD', test: isBare },
  binaryFiles: /[\\/](index|commit-graph|multi-pack-index|[^\\/]+\.idx)$/,
  products: [toProduct(CLIENTS[0], '1.8'), ...CLIENTS.slice(1).map((facts) => toProduct(facts))],
  inspect,
  nestedRoots: submoduleRoots,
  storedNested: listStoredSubmodules,
  siblingRoots: otherWorktreeRoots,
  describeFormat: (format) => `Git, ${format}`,
  reference: {
    formats,
    featureNames: FEATURES.map(({ name }) => name),
    listsFeatures: true,
    ignoresCase: true,
    provides,
  },
  installed: {
    executables: ['git', ...windowsInstallPaths('Git/cmd/git.exe')],
    // DEVELOPER_DIR picks the Git behind macOS's /usr/bin/git.
    environment: /^(DEVELOPER_DIR|XDG_CONFIG_HOME|GIT_CONFIG_(GLOBAL|SYSTEM|NOSYSTEM))$/,
    ask,
    probe,
    withoutUserConfig: (scratch) => ({
      HOME: scratch,
      XDG_CONFIG_HOME: scratch,
      GIT_CONFIG_GLOBAL: join(scratch, 'none'),
      GIT_CONFIG_NOSYSTEM: '1',
    }),
  },
  changes: { plan, plansToUnblock, locksFor, lockAt },
  language: {
    documentGlobs: [
      '**/.git',
      '**/{.git,*.git,.bare}/{config,config.worktree}',
      '**/.git/modules/**/{config,config.worktree}',
      '**/worktrees/*/{config.worktree,commondir}',
    ],
    tokens,
    suggest,
  },
  errors: { ...SIGNS, explain, explainNames },
};
