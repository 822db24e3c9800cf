import { chmodSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Refusal } from '../../server/src/model/change';
import { changedKeys, runGuarded } from '../../server/src/systems/shared/guard';
import { put } from '../support/git';
import { tempDir } from '../support/run';

function makeGuard(harm: string[] = []) {
  const [folder, calls] = [tempDir(), []];
  const guard = {
    scope: { folders: [folder], rewrites: /^/ },
    prepare: async () => void calls.push('prepare'),
    findHarm: async () => harm,
    rollBack: async () => (calls.push('roll back'), 'It was put back.'),
    finish: () => void calls.push('finish'),
  };
  return { guard, calls, folder };
}

test('a change that does no harm stands', async () => {
  const { guard, calls } = makeGuard();
  expect(await runGuarded(guard, async () => 'result')).toBe('result');
  expect(calls).toEqual(['prepare', 'finish']);
});

test.each([
  [['the tag v1'], undefined, 'The client changed more than was planned: the tag v1. It was put back.'],
  [[], new Refusal('The client failed.'), 'The client failed. It was put back.'],
  [[], new Error('a bug'), 'The change failed: a bug. It was put back.'],
])('harm %j or the failure %s is rolled back, and named', async (harm, failure, message) => {
  const { guard, calls } = makeGuard(harm);
  await expect(runGuarded(guard, async () => failure && Promise.reject(failure))).rejects.toThrow(message);
  expect(calls).toEqual(['prepare', 'roll back']);
});

test('a rewritten file gets its mode back', async () => {
  const { guard, folder } = makeGuard();
  const file = join(folder, 'index');
  put(file, 'old');
  chmodSync(file, 0o660);
  await runGuarded(guard, async () => chmodSync(file, 0o644));
  expect(statSync(file).mode & 0o777).toBe(0o660);
});

test("what is new is someone's work, and no difference", () => {
  const before = new Map(Object.entries({ kept: '1', moved: '1', lost: '1' }));
  const after = new Map(Object.entries({ kept: '1', moved: '2', added: '1' }));
  expect(changedKeys(before, after)).toEqual(['moved', 'lost']);
});
