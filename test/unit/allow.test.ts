import { expect, test } from 'vitest';
import { confirmAccess } from '../../server/src/compat/allow';
import { planAllow } from '../../server/src/compat/allow-search';
import { createFinding } from '../../server/src/model/finding';
import { contextWith, readOnlySystem, release, ROOT, system } from '../support/made-up-system';
import { worded } from '../support/worded';

const allow = (features: string, version: string, chosen = system) =>
  worded(planAllow(chosen, { root: ROOT }, release(version), contextWith(features)));

test('of the plans that work, the one that loses nothing is chosen', () => {
  const { title, steps, warnings, edits } = allow('packed signed', '2');
  expect([title, steps, warnings]).toEqual(['Allow vcs 2', ['Drop signed'], []]);
  expect(edits[0].content.toString()).toBe('packed');
});

test('a client that opens the directory needs no change', () => {
  expect(allow('packed', '2')).toEqual({ title: `vcs 2 already opens ${ROOT}` });
});

test('a refusal gives the obstacle, and the release that would do', () => {
  expect(() => allow('sealed', '2')).toThrow('lacks sealed. A seal stays. The first vcs that opens it is 3.');
});

test('a system that is only read refuses', () => {
  expect(() => allow('signed', '2', readOnlySystem)).toThrow('cannot be changed here');
});

test('"now opens it" is said only of what was judged again', () => {
  expect(confirmAccess(system, ROOT, release('2'), contextWith('packed'))).toBe('vcs 2 now opens it.');
  expect(() => confirmAccess(system, ROOT, release('2'), contextWith('signed'))).toThrow('lacks signed');
});

test('a fault has to be fixed first, and a caveat that holds for every client does not', () => {
  const finding = (access) =>
    createFinding('damaged-file', { file: ROOT }, 'Hm.', { limit: { access, reason: 'hm' } });
  const having = (access) => ({
    ...system,
    inspect: (root, context) => ({ ...system.inspect(root, context), findings: [finding(access)] }),
  });
  expect(allow('signed', '2', having('read-write')).steps).toEqual(['Drop signed']);
  expect(() => allow('signed', '2', having('read-only'))).toThrow(`Fix ${ROOT} first`);
});
