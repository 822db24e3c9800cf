import { expect, test } from 'vitest';
import { groupDirs, nameDirs } from '../../client/src/view/grouping';

/** The tree for these roots: a label for a directory, `{ label: children }` for a group. */
function outline(roots: string[], folders = { '/w': 'w' }) {
  const folderOf = (root) =>
    Object.keys(folders).find((path) => root.startsWith(path)) ?? Object.keys(folders)[0];
  const dirs = roots.map((root) => ({ id: root, root, folder: folderOf(root) }));
  const draw = (node) => (node.kind === 'dir' ? node.label : { [node.label]: node.children.map(draw) });
  return groupDirs(nameDirs(dirs, new Map(Object.entries(folders)))).map(draw);
}

const many = (prefix: string, count = 20) => Array.from({ length: count }, (_, index) => `${prefix}${index}`);

test('a few directories are a flat list, led by the folder’s own', () => {
  expect(outline(['/w/r10', '/w/a/b', '/w', '/w/r9'])).toEqual(['w', 'a/b', 'r9', 'r10']);
});

test('the directory that encloses the folder goes by its own name', () => {
  expect(outline(['/top/src/lib', '/top'], { '/top/src': 'src' })).toEqual(['top', 'lib']);
});

test('with several folders, each name starts with its folder’s', () => {
  expect(outline(['/b/x', '/a', '/b'], { '/a': 'One', '/b': 'Two' })).toEqual(['One', 'Two', 'Two/x']);
});

test('many are grouped by folder, with no group of one', () => {
  expect(outline([...many('/w/src/a/r'), ...many('/w/src/b/r'), '/w/src/b', '/w/src/c/only'])).toEqual([
    { 'src/a': many('r') },
    { 'src/b': ['b', ...many('r')] },
    'src/c/only',
  ]);
});

test('many with one name, or in one place, stay a list', () => {
  expect(outline(Array(30).fill('/w/same'))).toEqual(Array(30).fill('same'));
  expect(outline(many('/w/all/r', 30))).toEqual(many('all/r', 30));
});

test('control characters in a name are spelled out', () => {
  expect(outline(['/w/a\n\u202eb'])).toEqual(['a\\x0a\\u202eb']);
});
