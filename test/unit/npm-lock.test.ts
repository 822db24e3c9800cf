import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createLockParser } from '../../server/src/compat/detect/npm-lock';
import { property } from '../support/run';

const parseLock = createLockParser(['dugite']);
const entry = { version: '1.0.0', dev: true, os: ['linux', 'darwin'], engines: { node: '>=8' } };
const LOCK = {
  packages: {
    'node_modules/a': entry,
    'node_modules/dugite-extra': entry,
    'node_modules/dugite': { version: '2.5.0' },
    'node_modules/b': { license: 'a "quoted" one', size: 1 },
    'node_modules/c': entry,
  },
};
const TEXT = JSON.stringify(LOCK, undefined, 1);

function findWanted(parse, text: string) {
  try {
    return parse(text).packages?.['node_modules/dugite']?.version;
  } catch {
    return 'malformed';
  }
}

test('ordinary entries are left out, unless they are wanted', () => {
  const { packages } = parseLock(TEXT) as typeof LOCK;
  expect(Object.keys(packages)).toEqual(['', 'node_modules/dugite', 'node_modules/b']);
});

test('a damaged lockfile is read, or refused, as JSON.parse has it', () => {
  const edit = fc.tuple(fc.nat(TEXT.length), fc.nat(2), fc.constantFrom('', ...'{}[]",:\\\n\r\t\x01 e1'));
  fc.assert(
    fc.property(fc.array(edit, { maxLength: 2 }), (edits) => {
      let text = TEXT;
      for (const [at, removed, added] of edits) text = text.slice(0, at) + added + text.slice(at + removed);
      expect(findWanted(parseLock, text)).toBe(findWanted(JSON.parse, text));
    }),
    property(5000),
  );
});
