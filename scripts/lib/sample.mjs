import { mkdirSync, readdirSync, rmSync, utimesSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import {
  BAZAAR_MARKERS,
  bazaarBranch,
  bazaarRepository,
  bazaarTree,
  gitRepository,
  mercurialRepository,
  writeFiles,
} from './empty-repositories.mjs';

// Outside the checkout, which would otherwise be listed as the repository that encloses it.
export const SAMPLE = join(homedir(), '.cache', 'repo-format-sample');

const { repository, branch } = BAZAAR_MARKERS['2a'];

/** What real clients open. */
export const HEALTHY = {
  'git-locked': { ...gitRepository(), '.git/index.lock': '' },
  'git-tools': {
    ...gitRepository(
      '[core]\n\trepositoryformatversion = 1\n\tbare = false\n[extensions]\n\tworktreeConfig = true\n',
    ),
    '.config/dotnet-tools.json':
      '{\n  "version": 1,\n  "tools": {\n    "gitversion.tool": { "version": "6.2.0" }\n  }\n}\n',
  },
  'hg-library': mercurialRepository(),
  legacy: bazaarTree('pack-0.92'),
  project: { ...bazaarRepository(), '.bzr/repository/shared-storage': '' },
  'project/trunk': bazaarBranch(),
  website: { ...bazaarTree(), '.bzr/repository/format': `${repository}optional search\n` },
};

/** What they refuse. */
export const BROKEN = {
  'needs-plugin': {
    ...bazaarTree(),
    '.bzr/repository/format': `${repository}required nested-trees\noptional search\n`,
  },
  'saved-on-windows': { ...bazaarTree(), '.bzr/branch/format': `\ufeff${branch.replace('\n', '\r\n')}` },
  typo: { ...bazaarTree(), '.bzr/repository/format': `${repository}optonal tiplog\n` },
};

const README = `# Sample workspace

The view on the left says which clients can open each folder here. The sample is made afresh at each start.

| Folder | Try |
|---|---|
| \`saved-on-windows\` | Fix its byte-order mark and CRLF with the wrench |
| \`typo\` | Click the problem, then take the quick fix in the file |
| \`needs-plugin\` | See under Clients why it does not open |
| \`website\` | Untick and tick \`search\`, then run Undo Last Change |
| \`legacy\` | Right-click, Convert…, 2a (needs \`brz\`) |
| \`project/trunk\` | Right-click, Compare With…, \`legacy\` |
| \`git-tools\` | Click its problem to see who cannot open it, and allow GitVersion on that page |
| \`git-locked\` | A crash left a lock behind: set it aside with the wrench |
| \`hg-library\` | Press + on Clients, and add Debian 11 as a target |
| All of them | Press the table icon above the view |
`;

/**
 * Replaces what the folder holds with the sample workspace.
 * @param {string} folder
 */
export function writeSample(folder) {
  mkdirSync(folder, { recursive: true });
  for (const name of readdirSync(folder)) rmSync(join(folder, name), { recursive: true, force: true });
  for (const [name, files] of Object.entries({ ...HEALTHY, ...BROKEN }))
    writeFiles(join(folder, name), files);
  const yesterday = new Date(Date.now() - 24 * 60 * 60 * 1000);
  utimesSync(join(folder, 'git-locked/.git/index.lock'), yesterday, yesterday);
  writeFiles(folder, {
    'README.md': README,
    '.vscode/settings.json': '{ "repoFormat.showViewOnStartup": true }\n',
  });
  return folder;
}
