import { join } from 'node:path';
import type { KnownReleases, System } from '../system';
import { CLIENTS, milestonesOf, type ClientFacts } from './catalogue/clients';
import { formats } from './catalogue/entries';
import { EXTENSION_NAMES } from './catalogue/features';
import { provides } from './catalogue/support';
import { RESERVED_TRAIT_NAMES } from './catalogue/traits';
import { plan } from './change/plan';
import { waysPast } from './change/ways';
import { ask } from './client/ask';
import { lockAt, locksFor } from './client/lock';
import { CODES } from './codes';
import { explain, explainNames } from './explain';
import { inspect } from './judge/inspect';
import { suggest, tokens } from './language';
import { isBare } from './read/locate';
import { submoduleRoots } from './read/submodules';

function release(facts: ClientFacts): KnownReleases {
  const { name, title, aliases, newest } = facts;
  return { name, title, aliases, version: newest, milestones: milestonesOf(facts) };
}

export const git: System = {
  id: 'git',
  title: 'Git',
  controlNames: ['.git'],
  bare: { trigger: 'HEAD', test: isBare },
  documentGlobs: [
    '**/.git',
    '**/{.git,*.git,.bare}/{config,config.worktree}',
    '**/.git/modules/**/{config,config.worktree}',
    '**/worktrees/*/{config.worktree,commondir}',
  ],
  binaryFiles: /[\\/](index|multi-pack-index|pack-\w+\.idx)$/,
  codes: CODES,
  inspect,
  clients: {
    executables: ['git'],
    releases: [{ ...release(CLIENTS[0]), namedFrom: '1.8' }, ...CLIENTS.slice(1).map(release)],
    // DEVELOPER_DIR picks the Git behind macOS's /usr/bin/git.
    environment: /^(DEVELOPER_DIR|XDG_CONFIG_HOME|GIT_CONFIG_(GLOBAL|SYSTEM|NOSYSTEM))$/,
    userConfig: {
      complaint:
        /bad (?:config line \d+|\w+ config value .*?) in file (.+?)(?:: invalid unit|: out of range)?"?$/,
      without: (scratch) => ({
        HOME: scratch,
        XDG_CONFIG_HOME: scratch,
        GIT_CONFIG_GLOBAL: join(scratch, 'none'),
        GIT_CONFIG_NOSYSTEM: '1',
      }),
    },
    ask,
    provides,
  },
  plan,
  waysPast,
  nestedRoots: submoduleRoots,
  locksFor,
  lockAt,
  tokens,
  suggest,
  formats,
  featureNames: [...EXTENSION_NAMES, ...RESERVED_TRAIT_NAMES],
  ignoresCase: true,
  explain,
  explainNames,
  describeFormat: (format) => `Git · ${format}`,
};
