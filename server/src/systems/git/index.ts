import { join } from 'node:path';
import type { System } from '../system';
import { CLIENTS, type ClientFacts } from './catalogue/clients';
import { formats } from './catalogue/entries';
import { EXTENSION_NAMES } from './catalogue/features';
import { TRAIT_NAMES } from './catalogue/traits';
import { plan } from './change/plan';
import { ask } from './client/ask';
import { lockAt, locksFor } from './client/lock';
import { CODES } from './codes';
import { explain } from './explain';
import { inspect } from './judge/inspect';
import { provides } from './judge/support';
import { suggest, tokens } from './language';
import { isBare } from './read/locate';

const release = ({ name, newest }: ClientFacts): { name: string; version: string } => ({
  name,
  version: newest,
});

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
  codes: CODES,
  inspect,
  clients: {
    executables: ['git'],
    releases: [release(CLIENTS[0]), ...CLIENTS.slice(1).map(release)],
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
  locksFor,
  lockAt,
  tokens,
  suggest,
  formats,
  featureNames: [...EXTENSION_NAMES, ...TRAIT_NAMES],
  ignoresCase: true,
  explain,
  describeFormat: (format) => `Git · ${format}`,
};
