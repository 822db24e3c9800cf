import { expect, test } from 'vitest';
import { checkAccess } from '../../server/src/compat/allow-search';
import { judge } from '../../server/src/compat/judge';
import { getSystem } from '../../server/src/systems';
import { contextWith, readOnlySystem, release, ROOT } from '../support/made-up-system';

const checkWith = (features: string) => checkAccess(readOnlySystem, ROOT, contextWith(features));
const tool = (builtOn) => ({ kind: 'tool', system: 'made-up', name: 'tool', version: '1', builtOn });
const together = (...versions: string[]) => tool({ kind: 'all', parts: versions.map(release) });
const anyOf = (...versions: string[]) => tool({ kind: 'one-of', parts: versions.map(release) });

test.each([
  ['a release that has the feature', release('2'), 'read-write'],
  ['a release that lacks it', release('1'), 'none'],
  ['a tool with one library that lacks it', together('1', '3'), 'none'],
  ['a tool whose libraries all have it', together('2', '3'), 'read-write'],
  ['a tool that may hold either', anyOf('1', '2'), 'unknown'],
  ['a tool whose alternatives all have it', anyOf('2', '3'), 'read-write'],
  ['a tool whose library is not known', tool({ kind: 'unknown', reason: 'is a mystery' }), 'unknown'],
])('the access of %s', (_, client, access) => {
  expect(checkWith('packed').access(client)).toBe(access);
});

test('the advice names the first release that opens all of the directory', () => {
  expect(checkWith('packed signed').releaseAdvice(release('1'))).toBe('The first vcs that opens it is 3.');
  expect(checkWith('novel').releaseAdvice(release('1'))).toBe('No release of vcs is known to open it.');
});

test('whatever locks a client out is an error, whichever severity its system gave it', () => {
  const hint = { code: 'parse-error', severity: 'hint', access: 'none', reason: 'no' };
  const inspection = { ...checkWith('').inspection, rules: { findLimits: () => [hint] } };
  const { verdicts, findings } = judge('made-up', inspection, [...contextWith('').clients, release('1')]);
  expect(verdicts.map(({ access }) => access)).toEqual(['none', 'none']);
  expect(findings.map(({ code, severity }) => [code, severity])).toEqual([
    ['parse-error', 'error'],
    ['target-locked-out', 'error'],
  ]);
});

test('an unknown system is an error, and no other stands in for it', () => {
  expect(() => getSystem({ system: 'fossil' })).toThrow('Unknown system "fossil"');
});

test('equal facts are judged once, and the rules see nothing that is not in the key', () => {
  const seen = [];
  const rules = { findLimits: (facts) => (seen.push(facts), []) };
  for (const facts of [{ a: 1 }, { a: 1, hidden: () => 1 }, { a: 2 }])
    judge('made-up', { ...checkWith('').inspection, rules, facts }, [release('1')]);
  expect(seen).toEqual([{ a: 1 }, { a: 2 }]);
});

test('a limit that its system gives no place is still reported, on the directory', () => {
  const { findings } = judge('made-up', checkWith('packed').inspection, [release('1')]);
  expect(findings).toMatchObject([{ code: 'target-locked-out', file: ROOT, holdsFor: release('1') }]);
});
