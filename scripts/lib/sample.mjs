import { mkdirSync, readdirSync, rmSync } from 'node:fs';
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
import { CACHE } from './project.mjs';

export const SAMPLE = join(CACHE, 'sample');

const { repository, branch } = BAZAAR_MARKERS['2a'];

/** What real clients open. */
export const HEALTHY = {
  'git-tools': gitRepository(
    '[core]\n\trepositoryformatversion = 1\n\tbare = false\n[extensions]\n\tworktreeConfig = true\n',
  ),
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

Open the Repository Format view in the activity bar. This folder is made afresh at each start.

| Folder | Try |
|---|---|
| \`saved-on-windows\` | Fix its byte-order mark and CRLF with the wrench |
| \`typo\` | Click the problem, then take the quick fix in the file |
| \`needs-plugin\` | See under Clients why it does not open |
| \`website\` | Untick and tick \`search\`, then run Undo Last Change |
| \`legacy\` | Right-click, Convert…, 2a (needs \`brz\`) |
| \`project/trunk\` | Right-click, Compare With…, \`legacy\` |
| \`git-tools\` | Add \`libgit2@1.5\` to the setting \`repoFormat.targets\` |
| \`hg-library\` | See which Mercurial it needs, and why |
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
  writeFiles(folder, { 'README.md': README });
  return folder;
}
