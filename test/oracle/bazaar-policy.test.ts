import fc from 'fast-check';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { access, append, askBreezy, brz, codes, read, tellBreezy, tree } from '../support/bazaar';
import { cli, must, property, tempDir } from '../support/run';
import { applyFix, change, fixAll, inspect } from '../support/workspace';

const conf = (root: string) => join(root, '.bzr/branch/branch.conf');
const branchOf = (dir) => dir.components.find(({ kind }) => kind === 'branch');
const details = (dir) => Object.fromEntries(branchOf(dir).details.map(({ name, value }) => [name, value]));
const option = (dir, wanted: string) => branchOf(dir).features.find(({ name }) => name === wanted);

function withConfig(text: string | Buffer, format = '2a') {
  const root = tree(format);
  writeFileSync(conf(root), text);
  return root;
}

test('brz obeys append-only, and the edit keeps comments, order, line ends and unknown keys', async () => {
  const original = '\ufeff# mine\r\nzeta = 1 # why\r\n\r\n[section]\r\nappend_revisions_only = other\r\n';
  const root = withConfig(original);
  expect(cli(['enable', 'append-only', root]).code).toBe(0);
  expect(Buffer.from(read(conf(root)), 'latin1').toString()).toBe(
    original.replace('why\r\n', 'why\r\nappend_revisions_only = True\r\n'),
  );
  expect(brz('uncommit', '--force', root)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('append_revisions_only'),
  });
  await change(root, { kind: 'disable', name: 'append-only' });
  expect(brz('uncommit', '--force', root).code).toBe(0);
});

test('unbinding keeps the location, and ticking again rebinds', async () => {
  const [master, checkout] = [tree(), join(tempDir(), 'checkout')];
  tellBreezy([['brz', 'checkout', master, checkout]]);
  const commit = () => tellBreezy([['brz', 'commit', '--unchanged', '-m', 'x', checkout]]);
  await change(checkout, { kind: 'disable', name: 'bound' });
  expect(tellBreezy([['policy', checkout]])[0].bound).toBeNull();
  expect(option(await inspect(checkout), 'bound')).toMatchObject({ on: false });
  await change(checkout, { kind: 'enable', name: 'bound' });
  commit();
  expect(must('brz', ['revno', master]).trim()).toBe('3');
  await expect(change(master, { kind: 'enable', name: 'bound' })).rejects.toThrow('never been bound');
});

test.each(['knit', '2a'])('tip and locations of a %s branch are shown as brz has them', async (format) => {
  const base = tempDir();
  const [trunk, root] = [tree(format, join(base, 'trunk')), join(base, 'mine')];
  const [, , , { tip }, policy] = tellBreezy([
    ['brz', 'branch', '--bind', trunk, root],
    ['brz', 'push', '--remember', '-d', root, join(base, 'pushed')],
    ['brz', 'info', root],
    ['history', root],
    ['policy', root],
  ]);
  const dir = await inspect(root);
  expect(details(dir)).toEqual({
    tip: `2 (${tip})`,
    parent: policy.parent,
    bound: policy.bound,
    push: expect.stringContaining('pushed'),
  });
  expect(option(dir, 'bound').on).toBe(true);
  expect(option(dir, 'append-only').remedy?.request).toEqual(
    format === 'knit' ? { kind: 'convert', to: '2a' } : undefined,
  );
  expect(cli(['enable', 'append-only', root]).code).toBe(format === 'knit' ? 1 : 0);
});

test('passwords are masked', async () => {
  const root = withConfig(
    'parent_location = https://me:p@ss/w0rd@host.invalid:8080/x\nbound_location = ftp://me:w0rd@host.invalid/\nbound = ftp://me:w0rd@host.invalid/\n',
  );
  expect(details(await inspect(root)).parent).toBe('https://me:***@host.invalid:8080/x');
  for (const format of ['text', 'json', 'sarif', 'markdown'])
    expect(cli(['status', '--format', format, root]).stdout).not.toContain('w0rd');
});

// prettier-ignore
test.each([
  ['strict_history = True # keep\n', '2a', 'ignored-setting', 'append_revisions_only = True # keep\n'],
  ['append_revisions_only = banana # c\n', '2a', 'bad-boolean', 'append_revisions_only = True # c\n'],
  ['bound = True\n', '2a', 'bound-without-location', 'bound = False\n'],
  ['a = 1\nb = 2\na = 3\n', '2a', 'duplicate-key', '# a = 1\nb = 2\na = 3\n'],
  ['nickname trunk\n', '2a', 'parse-error', 'nickname = trunk\n'],
  ['append_revisions_only = True\n', 'knit', 'unsupported-setting', '# append_revisions_only = True\n'],
  ['stacked_on_location = ../x\n', 'pack-0.92', 'unsupported-setting', '# stacked_on_location = ../x\n'],
])('%j in %s gets %s and a fix', async (text, format, code, fixed) => {
  const root = withConfig(text, format);
  const finding = (await inspect(root)).findings.find((candidate) => candidate.code === code);
  await applyFix(root, finding!.fixes!.find((fix) => 'edit' in fix));
  expect(read(conf(root))).toBe(fixed);
  expect(codes(await inspect(root)).filter((found) => found !== 'deprecated-format')).toEqual([]);
});

test('a boolean that old clients misread matters only when one is a target', async () => {
  const root = withConfig('append_revisions_only = yes\n');
  expect([codes(await inspect(root)), codes(await inspect(root, ['bzr@2.1']))]).toEqual([
    [],
    ['bad-boolean'],
  ]);
});

test('a tip that ends in CRLF breaks the log, and is safely fixed', async () => {
  const root = tree();
  const file = join(root, '.bzr/branch/last-revision');
  writeFileSync(file, read(file).replace('\n', '\r\n'));
  expect([brz('log', root).code !== 0, codes(await inspect(root))]).toEqual([true, ['bad-tip']]);
  await fixAll(root);
  expect(brz('log', root).code).toBe(0);
});

test.each([
  ['sftp://u:p#w@host.invalid/x', 'sftp://u:***'],
  ['bzr://host.invalid:4155', 'bzr://host.invalid:4155'],
  ['http://[::1]:80/a@b', 'http://[::1]:80/a@b'],
])('the location %s is shown as %s', async (location, shown) => {
  expect(details(await inspect(withConfig(`push_location = ${location}\n`))).push).toBe(shown);
});

test('an empty tip crashes the client, and is an error', async () => {
  const root = tree();
  writeFileSync(join(root, '.bzr/branch/last-revision'), '');
  expect([brz('revno', root).code !== 0, codes(await inspect(root))]).toEqual([true, ['bad-tip']]);
});

test('branch.conf is read as Breezy reads it, for fixed and seeded random content', async () => {
  const piece = fc.constantFrom(
    'append_revisions_only',
    'parent_location',
    'k',
    '=',
    ' = ',
    ' ',
    'True',
    'yes',
    '"',
    "'",
    '"""',
    '#',
    '[',
    ']',
    's',
    ',',
    '\n',
    '\r\n',
    '\r',
    '\f',
    'é',
    '\u2028',
  );
  const line = fc.oneof(
    fc.constantFrom(
      'append_revisions_only = "on" # c\n',
      'parent_location = ../a#b\n',
      '[s]\n',
      '[[t]]\n',
      "k = '''a\nb'''\n",
      '# c\n',
      '  k=1\n',
    ),
    fc
      .tuple(
        fc.constantFrom('', 'parent_location = ', 'append_revisions_only='),
        fc.array(piece, { maxLength: 5 }),
      )
      .map(([key, rest]) => `${key}${rest.join('')}\n`),
  );
  const inputs = [
    ...['True', 'true', 'yes', 'y', 'on', '1', "'True'", 'banana', 'off', ''].map(
      (value) => `append_revisions_only = ${value}\n`,
    ),
    '\ufeffappend_revisions_only = True\r\n',
    Buffer.from('nickname = caf\xe9\n', 'latin1'),
    Buffer.from('\ufeffappend_revisions_only = True\r\n', 'utf16le'),
    'append_revisions_only = {x}\nx = True\n',
    ...fc.sample(fc.array(line, { maxLength: 3 }), property(300)).map((lines) => lines.join('')),
  ];
  const base = tempDir();
  const template = tree();
  const roots = inputs.map((input, index) => {
    const root = join(base, `${index}`);
    mkdirSync(root);
    must('cp', ['-r', join(template, '.bzr'), root]);
    writeFileSync(conf(root), input);
    return root;
  });
  const answers = askBreezy(roots.map((root) => ['policy', root]));
  for (const [index, root] of roots.entries()) {
    const [dir, { value, error }, label] = [
      await inspect(root),
      answers[index],
      JSON.stringify(inputs[index].toString()),
    ];
    expect.soft(access(dir), `${label} ${error}`).toBe(error ? 'none' : 'read-write');
    if (value)
      expect
        .soft([option(dir, 'append-only').on, details(dir).parent ?? null], label)
        .toEqual([value.appendOnly, value.parent]);
  }
  await fixAll(roots[12]);
  append(conf(roots[0]), 'append_revisions_only = True\n');
  await fixAll(roots[0]);
  expect(
    tellBreezy([0, 12].map((index) => ['policy', roots[index]])).map(({ appendOnly }) => appendOnly),
  ).toEqual([true, true]);
});
