import { expect, test } from 'vitest';
import { buttonLabel } from '../../server/src/present/plan';

test.each([
  ['Use the split index', 'Use the split index'],
  ['Convert a/folder/with/a/long/name to 2a', 'Convert'],
  ['Make "rebase-v1" required on the working tree', 'Apply'],
  ['Undo: remove sparserevlog', 'Undo'],
  ['Undo: remove revlog-compression-zstd from the store', 'Undo'],
])('the button for %j is %j', (title, label) => {
  expect(buttonLabel(title)).toBe(label);
});
