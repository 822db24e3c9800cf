import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Refusal } from '../../server/src/model/change';
import { append, read, snapshot } from '../support/bazaar';
import { config, hg, repository, SLOW_PATHS } from '../support/mercurial';
import { giveAway, misowned, needsRoot } from '../support/owner';
import { change } from '../support/workspace';
import { LAYOUTS } from './layouts/mercurial';

/** What hg itself says of all that no switch is meant to change. */
function view(root: string) {
  const commands = [
    ['log', '--hidden', '-T', '{node} {phase} {bookmarks} {tags} {branch}\n'],
    ['log', '-r', 'parents()', '-T', '{node}\n'],
    ['status', '-C'],
    ['resolve', '--list'],
    ['shelve', '--list', '--quiet'],
  ];
  return commands.map((command) => hg(root, [...command, ...config(SLOW_PATHS)]));
}

test.for(Object.keys(LAYOUTS))(
  '%s is unharmed by every switch',
  { timeout: 600_000 },
  async (layout, context) => {
    if (layout.includes('another user')) needsRoot(context);
    const [make, switches, refused = /$^/] = LAYOUTS[layout];
    const roots = make();
    const before = roots.map(view);
    for (const words of switches) {
      const [kind, name] = words.split(' ');
      // Looking, as the tests' own user, has written caches.
      if (layout.includes('another user')) giveAway(roots[0]);
      const bytes = snapshot(dirname(roots[0]));
      const outcome = await change(roots[0], { kind, name }).catch((error) => error);
      expect(outcome instanceof Error && outcome.message, words).toEqual(
        refused.test(words) && expect.any(String),
      );
      if (outcome instanceof Refusal) expect(snapshot(dirname(roots[0])), words).toEqual(bytes);
      else if (outcome.plan.procedure) {
        if (layout.includes('another user'))
          expect([misowned(roots[0]), read(join(roots[0], '.hg/store/plugin/data'))], words).toEqual([
            [],
            'data',
          ]);
        expect(roots.map(view), words).toEqual(before);
      }
    }
  },
);

test('a setting that would have hg switch back is overridden', async () => {
  const root = repository();
  append(
    join(root, '.hg/hgrc'),
    '[format]\nuse-share-safe.automatic-upgrade-of-mismatching-repositories = yes\n',
  );
  await change(root, { kind: 'disable', name: 'share-safe' });
  hg(root, ['status']);
  expect(hg(root, ['debugrequires'])).not.toContain('share-safe');
});
