import fc from 'fast-check';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CODES } from '../../server/src/model/codes';
import { access, askBreezy, codes, KINDS, markerFile, read, tree } from '../support/bazaar';
import { property, tempDir } from '../support/run';
import { applyFix, fixAll, inspect } from '../support/workspace';

const bytes = (text: string) => Buffer.from(text, 'latin1');
const flagged = (lines: string) => (marker: string) => bytes(marker + lines);
const FOO = { foo: 'optional' };

// Input, a code that it must get (none if it must be quiet), and its flags once the safe fixes have made it open.
// prettier-ignore
const ROWS: [string, (marker: string) => Buffer, string | undefined, object | undefined][] = [
  ['untouched', bytes, undefined, {}],
  ['an optional flag', flagged('optional foo\n'), undefined, FOO],
  ['a required flag', flagged('required foo\n'), 'missing-feature', undefined],
  ['a provided flag', flagged('required rebase-v1\n'), undefined, { 'rebase-v1': 'required' }],
  ['CRLF throughout', (marker) => bytes(`${marker}optional foo\n`.replaceAll('\n', '\r\n')), 'line-ending', FOO],
  ['CR throughout', (marker) => bytes(`${marker}optional foo\n`.replaceAll('\n', '\r')), 'line-ending', FOO],
  ['a byte-order mark', (marker) => bytes(`\xef\xbb\xbf${marker}optional foo\n`), 'byte-order-mark', FOO],
  ['UTF-16 from PowerShell', (marker) => Buffer.from(`\ufeff${marker}optional foo\n`.replaceAll('\n', '\r\n'), 'utf16le'), 'wrong-encoding', FOO],
  ['big-endian UTF-16 with no mark', (marker) => Buffer.from(`${marker}optional foo\n`, 'utf16le').swap16(), 'wrong-encoding', FOO],
  ['no final newline', (marker) => bytes(marker.trim()), 'final-newline', {}],
  ['an empty file', () => bytes(''), 'empty-marker', undefined],
  ['a file of zeros', () => Buffer.alloc(40), 'empty-marker', undefined],
  ["another kind's marker", (marker) => bytes(marker.includes('Tree') ? 'Bazaar Branch Format 6 (bzr 0.15)\n' : 'Bazaar Working Tree Format 4 (bzr 0.15)\n'), 'misplaced-marker', undefined],
  ['a misspelt marker', (marker) => bytes(marker.replace('Bazaar', 'Bazar')), 'unknown-marker', undefined],
  ['a lower-case marker', (marker) => bytes(marker.toLowerCase()), 'letter-case', {}],
  ['an indented marker', (marker) => bytes(`  ${marker}`), 'stray-whitespace', {}],
  ['a space after the marker', (marker) => bytes(marker.replace('\n', ' \n')), 'stray-whitespace', {}],
  ['a blank line first', (marker) => bytes(`\n${marker}optional foo\n`), 'blank-line', FOO],
  ['flags with no marker', () => bytes('optional foo\n'), 'missing-marker', undefined],
  ['a flag ending in CRLF', flagged('optional foo\r\n'), 'line-ending', FOO],
  ['a flag ending in CR', flagged('optional foo\r'), 'line-ending', FOO],
  ['a flag with no newline', flagged('optional foo'), 'final-newline', FOO],
  ['a blank line', flagged('\noptional foo\n\n'), 'blank-line', FOO],
  ['a line of spaces', flagged('optional foo\n  \n'), 'blank-line', FOO],
  ['a tab', flagged('optional\tfoo\n'), 'parse-error', FOO],
  ['a no-break space', flagged('optional\xc2\xa0foo\n'), 'parse-error', FOO],
  ['one word', flagged('foo\n'), 'parse-error', undefined],
  ['a capital', flagged('Optional foo\n'), 'unknown-necessity', FOO],
  ['a comment', flagged('# hello\n'), 'unknown-necessity', undefined],
  ['a misspelt necessity', flagged('optinal foo\n'), 'unknown-necessity', undefined],
  ['write-required', flagged('write-required foo\n'), 'unknown-necessity', undefined],
  ['read-optional', flagged('read-optional foo\n'), 'unknown-necessity', undefined],
  ['client-read-optional', flagged('client-read-optional foo\n'), 'unknown-necessity', undefined],
  ['a rebase', flagged('write-required rebase-v1\n'), 'rebase-in-progress', { 'rebase-v1': 'write-required' }],
  ['indentation', flagged(' optional foo\n'), 'stray-whitespace', FOO],
  ['a trailing space', flagged('required rebase-v1 \n'), 'stray-whitespace', { 'rebase-v1': 'required' }],
  ['an exact repeat', flagged('optional foo\noptional foo\n'), 'duplicate-feature', FOO],
  ['optional wins', flagged('required foo\noptional foo\n'), 'duplicate-feature', FOO],
  ['required wins', flagged('optional foo\nrequired foo\n'), 'duplicate-feature', undefined],
  ['spacing that hides a weaker repeat', flagged('required foo\noptional foo \n'), 'stray-whitespace', undefined],
  ['the feature keyword', flagged('optional feature git\n'), 'draft-syntax', { 'feature git': 'optional' }],
  ['a list', flagged('optional a, b\n'), 'draft-syntax', { 'a, b': 'optional' }],
  ['a section', flagged('[features]\ngit = optional\n'), 'draft-syntax', undefined],
  ['a name with a space', flagged('optional a b\n'), 'invalid-feature-name', { 'a b': 'optional' }],
  ['a name that is not UTF-8', flagged('optional caf\xe9\xa0\n\n'), 'blank-line', { 'caf\xe9\xa0': 'optional' }],
];

/** A tree for each case, with one component's format file replaced. */
function plant(cases: { kind: string; make: (marker: string) => Buffer; format?: string }[]) {
  const base = tempDir();
  return cases.map(({ kind, make, format }, index) => {
    const root = tree(format, join(base, `${index}`));
    writeFileSync(markerFile(root, kind), make(read(markerFile(root, kind))));
    return root;
  });
}

async function expectSameVerdicts(roots: string[], label: (index: number) => string, opens = 'read-write') {
  const answers = askBreezy(roots.map((root) => ['flags', root]));
  for (const [index, root] of roots.entries()) {
    const dir = await inspect(root);
    const refused = 'error' in answers[index];
    expect.soft(access(dir), label(index)).toBe(refused ? 'none' : opens);
    expect
      .soft(
        dir.findings.some(({ severity }) => severity === 'error'),
        label(index),
      )
      .toBe(refused);
    expect.soft(Object.keys(CODES)).toEqual(expect.arrayContaining(codes(dir)));
  }
  return answers;
}

describe.each(KINDS)('the %s format file', (kind) => {
  test('is judged as Breezy judges it, and opens with its flags after the safe fixes', async () => {
    const roots = plant(ROWS.map(([, make]) => ({ kind, make })));
    await expectSameVerdicts(roots, (index) => ROWS[index][0]);
    for (const [index, [name, , code]] of ROWS.entries()) {
      const found = codes(await inspect(roots[index]));
      if (code) expect.soft(found, name).toContain(code);
      else expect.soft(found, name).toEqual([]);
      await fixAll(roots[index]);
    }
    const after = await expectSameVerdicts(roots, (index) => `${ROWS[index][0]}, fixed`);
    ROWS.forEach(([name, , , flags], index) => expect.soft(after[index].value?.[kind], name).toEqual(flags));
  });

  test('is judged as Breezy judges it for seeded random content', async () => {
    const piece = fc.constantFrom(
      'optional',
      'required',
      'Optional',
      'write-required',
      'rebase-v1',
      'foo',
      ' ',
      ' ',
      '\t',
      '\n',
      '\n',
      '\r\n',
      '\r',
      '#',
      '\xff',
      '\x0c',
      '\x85',
      '\0',
      ',',
    );
    const line = fc.oneof(
      {
        weight: 3,
        arbitrary: fc.constantFrom(
          'optional foo\n',
          'required rebase-v1\n',
          'optional bar\r\n',
          'required foo\n',
        ),
      },
      { weight: 1, arbitrary: fc.array(piece, { maxLength: 5 }).map((pieces) => pieces.join('')) },
    );
    const options = property(40);
    const samples = fc.sample(
      fc.tuple(fc.constantFrom('\n', '\n', '\n', '\n', '\n', '\r\n', ''), fc.array(line, { maxLength: 4 })),
      { ...options, seed: options.seed + kind.length },
    );
    const roots = plant(
      samples.map(([end, lines]) => ({
        kind,
        make: (marker) => bytes(marker.trim() + end + lines.join('')),
      })),
    );
    const label = (index: number) => JSON.stringify(samples[index]);
    const before = await expectSameVerdicts(roots, label);
    expect(new Set(before.map((answer) => 'error' in answer)).size).toBe(2);
    for (const root of roots) await fixAll(root);
    const after = await expectSameVerdicts(roots, label);
    before.forEach(
      (answer, index) => answer.value && expect.soft(after[index].error, label(index)).toBeUndefined(),
    );
  });
});

test('markers that have no newline, and all-in-one directories, break as Breezy says and are mended', async () => {
  const places = [
    ['knit', 'repository'],
    ['knit', 'working-tree'],
    ['metaweave', 'repository'],
    ['weave', 'control-dir'],
  ];
  const cases = places.flatMap(([format, kind]) =>
    ['', '\n', '\r\n', '\n\n', 'optional foo\n', '\noptional foo\n'].map((extra) => ({
      format,
      kind,
      extra,
      make: flagged(extra),
    })),
  );
  const roots = plant(cases);
  await expectSameVerdicts(roots, (index) => JSON.stringify(cases[index]));
  for (const [index, { extra }] of cases.entries()) {
    await fixAll(roots[index]);
    const stranded = (await inspect(roots[index])).findings.find(({ code }) => code === 'flags-unsupported');
    expect(stranded?.fixes?.[0].safety).toBe(extra.includes('foo') ? 'risky' : undefined);
    if (stranded) await applyFix(roots[index], stranded.fixes![0]);
  }
  expect(askBreezy(roots.map((root) => ['flags', root])).filter(({ error }) => error)).toEqual([]);
});

test.each(KINDS)('a missing %s marker is reported, and its fix brings the component back', async (kind) => {
  const root = tree();
  const original = readFileSync(markerFile(root, kind));
  rmSync(markerFile(root, kind));
  // Without its working tree the branch still opens, but nothing can be committed.
  await expectSameVerdicts([root], () => kind, kind === 'working-tree' ? 'read-only' : 'read-write');
  const { findings } = await inspect(root);
  expect(findings).toMatchObject([{ code: 'missing-marker', fixes: [{ safety: 'risky' }] }]);
  await applyFix(root, findings[0].fixes![0]);
  expect(readFileSync(markerFile(root, kind))).toEqual(original);
});

// prettier-ignore
test.each([
  ['optinal foo\n', 'Change to "optional foo"', 'guess', 'optional foo\n'],
  ['foo optional\n', 'Change to "optional foo"', 'guess', 'optional foo\n'],
  ['required rebase-v2\n', 'Change to "required rebase-v1"', 'guess', 'required rebase-v1\n'],
  ['# hello\noptional a\n', 'Remove the line', 'guess', 'optional a\n'],
  ['optional feature git\n', 'Rewrite in the released syntax', 'guess', 'optional git\n'],
  ['optional a, b\n', 'Rewrite in the released syntax', 'guess', 'optional a\noptional b\n'],
  ['[features]\ngit = optional\n', 'Rewrite in the released syntax', 'guess', 'optional git\n'],
  ['required foo\n', 'Make "foo" optional…', 'risky', 'optional foo\n'],
  ['required foo\noptional z\n', 'Remove "foo"…', 'risky', 'optional z\n'],
  ['required foo\noptional foo\n', 'Keep only "optional foo"…', 'risky', 'optional foo\n'],
])('%j is offered: %s', async (lines, title, safety, result) => {
  const [root] = plant([{ kind: 'repository', make: flagged(lines) }]);
  const fix = (await inspect(root)).findings.flatMap(({ fixes }) => fixes ?? []).find((candidate) => candidate.title === title);
  expect(fix).toMatchObject({ safety });
  await applyFix(root, fix);
  expect(read(markerFile(root, 'repository')).replace(/.*\n/, '')).toBe(result);
  expect(access(await inspect(root))).toBe('read-write');
});

test('a marker with other digits may be a newer format, so replacing it is risky', async () => {
  const [slip, newer, retired] = plant([
    { kind: 'branch', make: (marker) => bytes(marker.replace('Branch', 'Brnch')) },
    { kind: 'branch', make: (marker) => bytes(marker.replace('7', '9')) },
    {
      kind: 'repository',
      make: () => bytes('Bazaar development format 1 (needs bzr.dev from before 1.6)\n'),
    },
  ]);
  expect((await inspect(slip)).findings).toMatchObject([
    { code: 'unknown-marker', fixes: [{ safety: 'guess' }] },
  ]);
  expect((await inspect(newer)).findings).toMatchObject([
    { code: 'unknown-marker', fixes: [{ safety: 'risky' }] },
  ]);
  expect(codes(await inspect(retired))).toEqual(['retired-marker']);
  await expectSameVerdicts([slip, newer, retired], String);
});
