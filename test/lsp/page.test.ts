import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLIENTS } from '../../server/src/systems/git/catalogue/clients';
import { getFeature } from '../../server/src/systems/git/catalogue/features';
import { supportTimeline } from '../../server/src/systems/git/catalogue/support';
import { append, markerFile, tree } from '../support/bazaar';
import { git, gitHas, makeReftable, makeRepo, makeSha256, put, zeroChecksum } from '../support/git';
import { settledServer } from '../support/lsp';
import { must, tempDir } from '../support/run';

async function pageOf(folder: string) {
  const editor = await settledServer([folder], { options: { extension: true } });
  return editor.request('repoFormat/compatibility', {});
}
const after =
  (...command: string[]) =>
  () => {
    const root = makeRepo();
    git(root, ...command);
    return root;
  };

/** What the catalogue's record says, worked out here without the judge. */
function expectedCell(feature: string, facts) {
  const timeline = supportTimeline(getFeature(feature), facts);
  const states = [['0', timeline[0]], ...timeline.slice(1)].filter(
    ([since]) => !facts.newest || since.localeCompare(facts.newest, 'en', { numeric: true }) <= 0,
  );
  const [since, state] = states.at(-1);
  if (state === 'reads')
    return since === '0' || since.localeCompare(facts.oldest ?? '0', 'en', { numeric: true }) <= 0
      ? 'Yes'
      : `From ${since}`;
  if (typeof state === 'object') return 'Limited';
  return state === 'lacks' || state === 'misreads' ? 'No' : 'Not known';
}

test.each([
  ['reftable', makeReftable],
  ['sha256', makeSha256],
  ['split-index', after('update-index', '--split-index')],
  ['index-v4', after('update-index', '--index-version=4')],
  ['sparse-index', after('sparse-checkout', 'set', '--sparse-index', 'd')],
  [
    'skip-hash',
    () => {
      const root = makeRepo();
      zeroChecksum(root);
      return root;
    },
  ],
])(
  'each known client’s cell for %s is what the catalogue says of that feature alone',
  async (feature, make) => {
    const { columns, rows } = (await pageOf(make())).tables[0];
    const column = columns.findIndex(({ label }) => label === feature);
    for (const facts of CLIENTS) {
      const row = rows.slice(1).find(({ label }) => `${label} `.startsWith(`${facts.title ?? facts.name} `));
      expect(row.cells[column].text, facts.name).toBe(expectedCell(feature, facts));
    }
  },
);

test('a workspace with one repository opens on it, with problems first and the clients in groups', async () => {
  const root = makeReftable();
  put(join(root, 'flake.nix'), '');
  const {
    id,
    hasOthers,
    problems,
    tables: [{ columns, rows }],
  } = await pageOf(root);
  expect([id, hasOthers, problems.at(-1).summary]).toEqual([`git:${root}`, false, 'nix cannot open']);
  expect(columns.map(({ label }) => label)).toEqual(['reftable']);
  expect(rows.slice(0, 2)).toMatchObject([
    { origin: 'installed', cells: [{ text: gitHas('2.45') ? 'Yes' : 'No' }] },
    {
      heading: 'Cannot open it',
      label: 'Nix',
      origin: 'flake.nix',
      note: 'libgit2 has no reftable',
      allow: 'nix',
    },
  ]);
});

test('the table of several directories has columns for the clients in use, and counts the rest', async () => {
  const base = tempDir();
  must('cp', ['-a', makeRepo(), join(base, 'plain')]);
  must('cp', ['-a', after('update-index', '--split-index')(), join(base, 'split')]);
  put(join(base, 'split/flake.nix'), '');
  const [{ columns, rows }] = (await pageOf(base)).tables;
  expect(columns.map(({ note }) => note)).toEqual(['installed', 'detected', 'that cannot open']);
  expect(rows.map(({ label, cells }) => [label, ...cells.map((cell) => cell?.text)])).toEqual([
    ['split', 'Yes', 'No', '6'],
    ['plain', 'Yes', undefined, 'None'],
  ]);
});

test('a folded row shows its flags', async () => {
  const root = tree();
  append(markerFile(root, 'repository'), 'optional search\n');
  append(markerFile(root, 'branch'), 'required x\n');
  const editor = await settledServer([root], { options: { extension: true } });
  const rows = await editor.request('repoFormat/rows', { id: `bazaar:${root}` });
  expect(rows.find(({ id }) => id === 'repository')).toMatchObject({
    expanded: false,
    description: '2a · optional search',
  });
});
