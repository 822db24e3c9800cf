import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { CODES } from '../../server/src/model/codes';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { judge } from '../../server/src/compat/judge';
import { mercurial } from '../../server/src/systems/mercurial';
import { appendSettings, parseHgrc } from '../../server/src/systems/mercurial/read/config';
import { parseHolder } from '../../server/src/systems/mercurial/client/lock';
import { Disk } from '../../server/src/disk/read';
import { repository, share } from '../support/mercurial';
import { property } from '../support/run';
import { worded } from '../support/worded';

const client = { system: 'mercurial', name: 'hg', version: '6.3', kind: 'assumed' };

/** The directory as it would be with these bytes in one file. */
function look(root: string, name: string, bytes: Buffer) {
  const file = join(root, '.hg', name);
  const context = {
    files: new Disk(new Map([[file, bytes]])),
    clients: [client],
    declarations: NO_DECLARATIONS,
  };
  const dir = worded(judge('mercurial', mercurial.inspect(root, context), [client]));
  const fixes = dir.findings.flatMap(({ fixes = [] }) => fixes).filter(({ edit }) => edit?.file === file);
  const names = dir.components.flatMap(({ features }) => features.map((feature) => feature.name)).sort();
  return { file, context, dir, fixes, names };
}

function fixSafely(root: string, name: string, bytes: Buffer) {
  for (let round = 0; round < 10; round++) {
    const fix = look(root, name, bytes).fixes.find(({ safety }) => safety === 'safe');
    if (!fix) return bytes;
    expect(fix.edit.expected).toEqual(bytes);
    bytes = fix.edit.content;
  }
  throw new Error('The safe fixes do not come to an end');
}

const NOISE = [
  '\n',
  '\n',
  '\r\n',
  '\r',
  ' ',
  '\t',
  '\f',
  '#',
  '"',
  '\ufeff',
  '\u00a0',
  '\0',
  'é',
  '\x1b[2J',
  '=',
];
const saved = (words: string[]) =>
  fc.oneof(
    fc.uint8Array({ maxLength: 40 }).map((bytes) => Buffer.from(bytes)),
    fc
      .tuple(
        fc.array(fc.constantFrom(...words, ...NOISE), { maxLength: 20, size: 'max' }),
        fc.constantFrom('utf8', 'utf8', 'latin1', 'utf16le'),
      )
      .map(([pieces, encoding]) => Buffer.from(pieces.join(''), encoding)),
  );
const requires = saved([
  'store\n',
  'fncache\n',
  'revlogv1',
  'STORE',
  'share-safe',
  'shared',
  'dotencod',
  'zed',
  'upgradeinprogress',
]);

test.each(['requires', 'store/requires', 'sharedpath', 'hgrc'])(
  'any bytes in %s give listed codes and printable messages',
  (name) => {
    const { root, source } = share();
    const bytes =
      name === 'sharedpath'
        ? saved([join(source, '.hg'), '..', '/'])
        : name === 'hgrc'
          ? saved(['[extensions]', 'lfs', '%include ', '%unset ', '!'])
          : requires;
    fc.assert(
      fc.property(bytes, (content) => {
        const { file, context, dir } = look(name === 'store/requires' ? source : root, name, content);
        for (const { code, message } of dir.findings) {
          expect(CODES).toHaveProperty(code);
          expect(message).not.toMatch(/[\0-\x1f]/);
        }
        expect(
          mercurial.language.tokens(dir, file, context).every(({ span }) => span.start <= span.end),
        ).toBe(true);
      }),
      property(),
    );
  },
);

test('safe fixes come to an end, and neither drop nor add a requirement', () => {
  const root = repository();
  fc.assert(
    fc.property(requires, (bytes) => {
      const fixed = fixSafely(root, 'store/requires', bytes);
      expect(look(root, 'store/requires', fixed).names).toEqual(look(root, 'store/requires', bytes).names);
    }),
    property(500),
  );
});

test('safe fixes never shift damaged bytes into passing for UTF-16', () => {
  const bytes = Buffer.from('\nu\0p\0store\n');
  expect(fixSafely(repository(), 'store/requires', bytes)).toEqual(bytes);
});

test('safe fixes of sharedpath come to an end, and keep the source', () => {
  const { root, source } = share();
  const target = join(source, '.hg');
  const padding = fc
    .array(fc.constantFrom('\n', '\r\n', ' ', '\t', '\u00a0'), { maxLength: 3 })
    .map((pieces) => pieces.join(''));
  fc.assert(
    fc.property(padding, padding, fc.constantFrom('utf8', 'utf16le'), (before, after, encoding) => {
      const bytes = Buffer.from(`\ufeff${before}${target}${after}`, encoding);
      expect(fixSafely(root, 'sharedpath', bytes).toString()).toBe(target);
    }),
    property(50),
  );
});

test('an edit keeps every byte of the other lines', () => {
  const root = repository();
  const other = fc
    .tuple(fc.stringMatching(/^q[a-z\x80-\x9f]{12}$/), fc.constantFrom('\n', '\r\n', '\r'))
    .map((parts) => parts.join(''));
  const others = fc.array(other, { maxLength: 3 }).map((lines) => lines.join(''));
  const faults = fc.constantFrom(
    ['STORE\n', 'store\n'],
    [' store\t\r\n', 'store\r\n'],
    ['"store"\r', 'store\r'],
    ['stor\n', 'store\n'],
    [' \n', ''],
  );
  fc.assert(
    fc.property(others, faults, others, (before, [broken, mended], after) => {
      const { fixes } = look(root, 'store/requires', Buffer.from(before + broken + after, 'latin1'));
      expect(fixes.map(({ edit }) => edit.content.toString('latin1'))).toContain(before + mended + after);
    }),
    property(),
  );
});

test('a setting appended to any hgrc keeps its bytes, and has the last word', () => {
  const hg = join(repository(), '.hg');
  fc.assert(
    fc.property(saved(['[extensions]', 'sparse = !', '%unset sparse']), (bytes) => {
      const { content } = appendSettings(
        { hg, entries: [] },
        new Disk(new Map([[join(hg, 'hgrc'), bytes]])),
        [['extensions.sparse', '']],
      );
      expect(content.subarray(0, bytes.length)).toEqual(bytes);
      expect(parseHgrc(content).at(-1)).toMatchObject({ key: 'extensions.sparse', value: '' });
    }),
    property(),
  );
});

test('no text is a dead lock holder or an hg error by accident', () => {
  fc.assert(
    fc.property(fc.string({ unit: 'binary' }), (text) => {
      expect(parseHolder(text).state).toBe('unknown');
      expect(mercurial.errors.explain(text, NO_DECLARATIONS)).toEqual([]);
    }),
    property(),
  );
});

test('findings are capped, and a file of too many lines is refused', () => {
  const root = repository();
  const lines = (count: number) =>
    Buffer.from(Array.from({ length: count }, (_, index) => `future-${index}\n\n`).join(''));
  expect(look(root, 'store/requires', lines(500)).dir.findings.length).toBeLessThan(210);
  expect(look(root, 'store/requires', lines(501)).dir.findings).toMatchObject([{ code: 'unreadable-file' }]);
});
