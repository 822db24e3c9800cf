import { expect, test } from 'vitest';
import { imperative, msg, render } from '../../server/src/model/message';
import { buttonLabel } from '../../server/src/present/plan';

test.each([
  ['Use', 'the split index', 'Use the split index'],
  ['Convert', 'a/folder/with/a/long/name to 2a', 'Convert'],
  ['Make', '"rebase-v1" required on the working tree', 'Apply'],
])('the button for "%s %s" is "%s"', (verb, rest, label) => {
  expect(buttonLabel({ title: imperative(verb, rest) }, render)).toBe(label);
});

test.each(['remove sparserevlog', 'remove revlog-compression-zstd from the store'])(
  'the button for "Undo: %s" is "Undo"',
  (undone) => {
    expect(buttonLabel({ title: msg`${imperative('Undo')}: ${undone}` }, render)).toBe('Undo');
  },
);
