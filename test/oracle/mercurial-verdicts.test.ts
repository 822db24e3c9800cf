import * as fs from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { mercurial } from '../../server/src/systems/mercurial';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import {
  addRequirement,
  codes,
  config,
  edit,
  hg,
  hgHas,
  inEditor,
  NOT_SHARE_SAFE,
  OLD_FORMAT,
  read,
  realVerdicts,
  remove,
  repository,
  share,
  soundRequirements,
  WITH_RUST,
  write,
} from '../support/mercurial';
import { put } from '../support/git';
import { needsRoot } from '../support/owner';
import { must, property, run, tempDir } from '../support/run';
import { status } from '../support/status';
import { applyFix, fixAll, inspect } from '../support/workspace';

/** `fix` says which fix must make hg verify the repository again, with the requirements that it had. */
type Row = [name: string, make: () => string, code?: string, fix?: 'safe' | 'first'];

const utf16 = (text: string) => Buffer.from(text, 'utf16le');
const firstLine = (change: (line: string) => string) => (text: string) => text.replace(/^.*/, change);
const without = (name: string) => (text: string) => text.replace(`${name}\n`, '');
const makeFolder = (root: string, name: string) => (
  fs.mkdirSync(join(remove(root, name), '.hg', name)),
  root
);
const withLine = (name: string, hgrc = '') => write(addRequirement(repository(), name), 'hgrc', hgrc);
const dirstateV2 = () => repository(['format.use-dirstate-v2=yes']);
const UNLESS_RUST = WITH_RUST ? [] : (['missing-feature', 'first'] as const);
const ALLOW_V2 = '[storage]\ndirstate-v2.slow-path = allow\n';

// prettier-ignore
const SAVED_AS: [string, (text: string) => string | Buffer, string?, Row[3]?][] = [
  ['CRLF', (text) => text.replaceAll('\n', '\r\n'), 'line-ending', 'safe'],
  ['lone CR', (text) => text.replaceAll('\n', '\r'), 'line-ending', 'safe'],
  ['no final newline', (text) => text.trimEnd()],
  ['repeats', (text) => text + text, 'duplicate-feature', 'safe'],
  ['another order', (text) => `${text.trimEnd().split('\n').reverse().join('\n')}\n`],
  ['wrong case', (text) => text.toUpperCase(), 'letter-case', 'safe'],
  ['trailing space', (text) => text.replaceAll('\n', ' \n'), 'stray-whitespace', 'safe'],
  ['no-break space', firstLine((line) => `${line}\u00a0`), 'stray-whitespace', 'safe'],
  ['trailing note', firstLine((line) => `${line} # note`), 'corrupt-requires', 'first'],
  ['form feeds', (text) => `${text.replaceAll('\n', '\f')}revlogv1`, 'corrupt-requires', 'first'],
  ['backslash', firstLine((line) => `${line}\\`), 'corrupt-requires', 'first'],
  ['blank line at the end', (text) => `${text}\n`, 'blank-line', 'safe'],
  ['blank line at the start', (text) => `\n${text}`, 'blank-line', 'safe'],
  ['only a newline', () => '\n', 'blank-line'],
  ['leading space', (text) => ` ${text}`, 'stray-whitespace', 'safe'],
  ['comment', (text) => `# a note\n${text}`, 'corrupt-requires', 'first'],
  ['quotes', firstLine((line) => `"${line}"`), 'corrupt-requires', 'first'],
  ['%include', (text) => `%include other\n${text}`, 'corrupt-requires', 'first'],
  ['byte-order mark', (text) => `\ufeff${text}`, 'byte-order-mark', 'safe'],
  ['UTF-16', (text) => utf16(`\ufeff${text.replaceAll('\n', '\r\n')}`), 'wrong-encoding', 'safe'],
  ['UTF-16 with no mark', utf16, 'wrong-encoding', 'safe'],
  ['UTF-16BE', (text) => utf16(text).swap16(), 'wrong-encoding', 'safe'],
  ['all NUL', (text) => Buffer.alloc(text.length), 'corrupt-requires'],
  ['empty', () => '', 'lost-requirement'],
  ['a typo', firstLine((line) => line.slice(0, -1)), 'misspelled-requirement', 'first'],
  ['unknown names', (text) => `${text}zed\nabc\n`, 'missing-feature'],
];

const sharedPath =
  (change: (path: string) => string | Buffer, ...made: Parameters<typeof share>) =>
  () =>
    edit(share(...made).root, 'sharedpath', change);

function narrowClone() {
  const root = join(tempDir(), 'narrow');
  hg(repository(), [
    'clone',
    '--narrow',
    '--include',
    'path:folder',
    '--include',
    'path:.Dot',
    '.',
    root,
    ...config(['extensions.narrow=']),
  ]);
  return write(root, 'hgrc', '[extensions]\nhgext.narrow =\n');
}

function mismatched(sourceSafe: boolean) {
  const { source, root } = share(sourceSafe ? NOT_SHARE_SAFE : []);
  hg(source, ['debugupgraderepo', '--run', ...config([`format.use-share-safe=${sourceSafe}`])]);
  return root;
}

// prettier-ignore
const ROWS: Row[] = [
  ['a new repository', () => repository()],
  ['not share-safe', () => repository(NOT_SHARE_SAFE)],
  ['an old format', () => repository(OLD_FORMAT)],
  ['no store', () => repository(['format.usestore=no'])],
  ['no store and no requires', () => remove(repository([...OLD_FORMAT, 'format.usestore=no']), 'requires')],
  ['tree manifests', () => repository(['experimental.treemanifest=yes'])],
  ['a leftover store/requires', () => write(repository(NOT_SHARE_SAFE), 'store/requires', 'unheard-of\n\n')],
  ['a name in the wrong file', () => edit(edit(repository(), 'store/requires', without('store')), 'requires', (text) => `${text}store\n`)],
  ...(['requires', 'store/requires'] as const).flatMap((file) =>
    SAVED_AS.map(([name, change, code, fix]): Row => [`${file}: ${name}`, () => edit(repository(), file, change), code, fix])),
  ['requires missing', () => remove(repository(), 'requires'), 'lost-requirement', 'first'],
  ['the only requires missing', () => remove(repository(NOT_SHARE_SAFE), 'requires'), 'lost-requirement'],
  ['store/requires missing', () => remove(repository(), 'store/requires'), 'unreadable-file'],
  ['requires a directory', () => makeFolder(repository(), 'requires'), 'unreadable-file'],
  ['store/requires a directory', () => makeFolder(repository(), 'store/requires'), 'unreadable-file'],
  ['the name of the setting', () => edit(repository(), 'store/requires', (text) => text.replace('sparserevlog', 'sparse-revlog')), 'misspelled-requirement', 'first'],
  ...['store', 'fncache', 'dotencode'].map((name): Row => [`${name} lost`, () => edit(repository(), 'store/requires', without(name)), 'lost-requirement', 'first']),
  ...['revlogv1', 'generaldelta', 'sparserevlog'].map((name): Row => [`${name} deleted`, () => edit(repository(), 'store/requires', without(name))]),
  ['treemanifest lost', () => edit(repository(['experimental.treemanifest=yes']), 'store/requires', without('treemanifest')), 'lost-requirement', 'first'],
  ['dirstate-v2', dirstateV2, ...UNLESS_RUST],
  ['dirstate-v2 allowed', () => write(dirstateV2(), 'hgrc', ALLOW_V2)],
  ['dirstate-v2 allowed in an include', () => write(write(dirstateV2(), 'more', ALLOW_V2), 'hgrc', '%include absent\n%include more\n')],
  ['dirstate-v2 allowed, then unset', () => write(write(dirstateV2(), 'hgrc', ALLOW_V2), 'hgrc-not-shared', '[storage]\n%unset dirstate-v2.slow-path\n'), ...UNLESS_RUST],
  ['dirstate-v2 lost', () => write(edit(dirstateV2(), 'requires', without('dirstate-v2')), 'hgrc', ALLOW_V2), 'lost-requirement', 'first'],
  ['dirstate-v2 added by hand', () => withLine('dirstate-v2', ALLOW_V2), ...(hgHas('6.4.4') ? [] : ['contradicted-requirement', 'first'])],
  ['persistent-nodemap', () => withLine('persistent-nodemap'), ...UNLESS_RUST],
  ['persistent-nodemap with a warning', () => withLine('persistent-nodemap', '[storage]\nrevlog.persistent-nodemap.slow-path=warn')],
  ['exp-sparse with its extension off', () => withLine('exp-sparse', '[paths]\r\nx = y'), 'missing-feature', 'first'],
  ['narrow with its extension on', narrowClone],
  ['sqlitestore with its extension off', () => hgHas('7.1') ? withLine('exp-sqlite-001') : repository(['extensions.sqlitestore=', 'storage.new-repo-backend=sqlite']), 'missing-feature'],
  ['largefiles disabled', () => withLine('largefiles', '[extensions]\nlargefiles = !\n'), 'missing-feature', 'first'],
  ['lfs disabled', () => withLine('lfs', '[extensions]\nlfs = !\n'), 'missing-feature', 'first'],
  ['a removed requirement', () => withLine('internal-phase'), 'removed-requirement'],
  ['a marker with no trace', () => withLine('upgradeinprogress'), 'interrupted-upgrade'],
  ['a broken hgrc', () => write(repository(), 'hgrc', ' indented\n'), 'parse-error'],
  ['an include with a NUL', () => write(repository(), 'hgrc', '%include a\0\n'), 'parse-error'],
  ['an hgrc that includes itself', () => write(repository(), 'hgrc', '%include hgrc\n'), 'parse-error'],

  ['a share', () => share().root],
  ['a relative share', () => share([], '--relative').root],
  ['a share that is not share-safe', () => share(NOT_SHARE_SAFE).root],
  ['a share of a source with a damaged requires', () => { const { source, root } = share(); edit(source, 'requires', (text) => `${text}\nzed\n`); return root; }],
  ['a share of a source whose share-safe is hidden', () => { const { source, root } = share(); edit(source, 'requires', (text) => `\ufeff${text}`); return root; }, 'byte-order-mark', 'safe'],
  ['a share of a store with an unknown name', () => { const { source, root } = share(); addRequirement(source, 'zed'); return root; }, 'missing-feature'],
  ['a share that uses its source\'s hgrc', () => { const { source, root } = share(); write(addRequirement(source, 'exp-sparse'), 'hgrc', '[extensions]\nsparse=\n'); return root; }],
  ['an old share of a source that moved on', () => { const { source, root } = share(NOT_SHARE_SAFE); edit(source, 'requires', (text) => `${text}bookmarksinstore\n`); return root; }, 'outdated-share', 'first'],
  ['shared lost', () => edit(share().root, 'requires', without('shared')), 'lost-requirement', 'first'],
  ['relshared lost', () => edit(share(NOT_SHARE_SAFE, '--relative').root, 'requires', without('relshared')), 'lost-requirement', 'first'],
  ['sharedpath: trailing LFs', sharedPath((path) => `${path}\n\n`)],
  ['sharedpath: CRLF', sharedPath((path) => `${path}\r\n`), 'line-ending', 'safe'],
  ['sharedpath: relative with CRLF', sharedPath((path) => `${path}\r\n`, [], '--relative'), 'line-ending', 'safe'],
  ['sharedpath: trailing space', sharedPath((path) => `${path} `), 'stray-whitespace', 'safe'],
  ['sharedpath: byte-order mark', sharedPath((path) => `\ufeff${path}`), 'byte-order-mark', 'safe'],
  ['sharedpath: UTF-16', sharedPath((path) => utf16(`\ufeff${path}\r\n`)), 'wrong-encoding', 'safe'],
  ['sharedpath: quoted', sharedPath((path) => `"${path}"`), 'dangling-reference', 'first'],
  ['sharedpath: dangling', sharedPath((path) => `${path}-gone`), 'dangling-reference'],
  ['sharedpath: missing', () => remove(share().root, 'sharedpath'), 'unreadable-file'],
  ['sharedpath: a directory', () => makeFolder(share().root, 'sharedpath'), 'unreadable-file'],
  ['sharedpath: relative to the root', sharedPath(() => '../source/.hg'), 'relative-sharedpath', 'first'],
  ['sharedpath: relative to .hg', sharedPath(() => '../../source/.hg'), 'dangling-reference', 'first'],
  ['sharedpath: empty', sharedPath(() => ''), 'dangling-reference'],
  ['sharedpath: the root of the source', sharedPath((path) => join(path, '..')), 'dangling-reference', 'first'],
  ['sharedpath: itself', sharedPath((path) => path.replace('source', 'share')), 'dangling-reference'],
  ['sharedpath: a cycle of two', () => { const [a, b] = [share(NOT_SHARE_SAFE).root, share(NOT_SHARE_SAFE).root]; write(b, 'sharedpath', `${a}/.hg`); return write(a, 'sharedpath', `${b}/.hg`); }, 'dangling-reference'],
  ['only the source is share-safe', () => mismatched(true), 'share-safe-mismatch', 'first'],
  ['only the share is share-safe', () => mismatched(false), 'share-safe-mismatch', 'first'],
];

const requirementsOf = (dir) =>
  dir.components.flatMap(({ features }) => features.filter(({ on }) => on).map(({ name }) => name)).sort();

async function expectAgreement(roots: string[], labels: string[]) {
  const ours = [];
  for (const root of roots) ours.push((await inspect(root)).verdicts[0].access);
  const theirs = realVerdicts(roots);
  expect(labels.map((label, index) => `${label}: ${ours[index]}`)).toEqual(
    labels.map((label, index) => `${label}: ${theirs[index].access}`),
  );
}

describe('files as people, editors and accidents leave them', () => {
  const seen = new Map();
  beforeAll(async () => {
    for (const [name, make] of ROWS) {
      const root = make();
      seen.set(name, { root, dir: await inspect(root) });
    }
    const rows = [...seen.values()];
    realVerdicts(rows.map(({ root }) => root)).forEach((real, index) => (rows[index].real = real));
  });

  test.each(ROWS)('%s', (name, _make, code) => {
    const { dir, real } = seen.get(name);
    expect(dir.verdicts[0], real.stderr).toMatchObject({
      client: { name: 'hg' },
      role: 'installed',
      access: real.access,
    });
    expect([...new Set(codes(dir))].slice(0, 1)).toEqual(code ? [code] : []);
    expect(dir.findings.some(({ severity }) => severity === 'error')).toBe(real.access === 'none');
  });

  test('after each fix hg verifies the repository, and sees the requirements that we show', async () => {
    const mended = [];
    for (const [name, , , fix] of ROWS.filter((row) => row[3])) {
      const { root, dir } = seen.get(name);
      if (fix === 'safe') await fixAll(root);
      else await applyFix(root, dir.findings[0].fixes[0]);
      const after = await inspect(root);
      expect(
        after.findings.filter(({ severity }) => severity !== 'information'),
        name,
      ).toEqual([]);
      const kept = requirementsOf(dir).filter((each) => mercurial.reference.featureNames.includes(each));
      const dropped = kept.filter((each) => !requirementsOf(after).includes(each));
      expect(dropped, name).toEqual(
        { 'dirstate-v2 added by hand': ['dirstate-v2'], 'only the share is share-safe': ['share-safe'] }[
          name
        ] ?? [],
      );
      mended.push({ root, name, shown: requirementsOf(after) });
    }
    const real = soundRequirements(...mended.map(({ root }) => root));
    mended.forEach(({ name, shown }, index) => {
      expect(shown, name).toEqual(real[index]);
      if (/^(store\/)?requires: /.test(name))
        expect(shown, name).toEqual(requirementsOf(seen.get('a new repository').dir));
    });
  });

  test('every refusal that hg words is explained', () => {
    const refusals = [...seen.values()]
      .map(({ real }) => real.stderr)
      .filter((text) => /^abort: .*(requires|share|sparse|implementation|00changelog)/.test(text));
    expect(refusals.length).toBeGreaterThan(50);
    expect(refusals.filter((text) => !mercurial.errors.explain(text, NO_DECLARATIONS).length)).toEqual([]);
  });
});

test('every name in the catalogue is taken or refused as hg does', async () => {
  // These change how history is read, so they need data of their own kind.
  const plain = 'very-fragile-and-unsafe-plain-store-encoding';
  const settings = {
    'exp-copies-sidedata-changeset': ['format.exp-use-copies-side-data-changeset=yes'],
    [`exp-${plain}`]: [`format.exp-use-${plain}=yes`, 'format.dotencode=no'],
  };
  const make = (name: string) => addRequirement(repository(settings[name]), name);
  const names = [
    ...mercurial.reference.featureNames.filter((name) => !name.endsWith('shared')),
    'exp-compression-bz2',
  ];
  await expectAgreement(names.map(make), names);
});

test('an entirely empty .hg is a healthy repository', async () => {
  const root = tempDir();
  fs.mkdirSync(join(root, '.hg'));
  expect(await inspect(root)).toMatchObject({ findings: [], verdicts: [{ access: 'read-write' }] });
  expect(hg(root, ['log'])).toBe('');
});

test('seeded random requires files', async () => {
  const healthy = read(repository(NOT_SHARE_SAFE), 'requires').trim().split('\n');
  const extra = fc.constantFrom(
    'lfs',
    'largefiles',
    'exp-sparse',
    'persistent-nodemap',
    'bookmarksinstore',
    'internal-phase-2',
    'git',
    'share-safe',
    'zed',
    '',
    '#',
    'é',
    '\0',
    '-x',
  );
  const rarely = <T>(usual: T, ...odd: T[]) =>
    fc.oneof({ arbitrary: fc.constant(usual), weight: 30 }, fc.constantFrom(...odd));
  const line = fc.tuple(
    rarely('', ' ', '\t', '\ufeff', '"'),
    rarely('', ' ', '\f', 's', '\x85'),
    fc.constantFrom('\n', '\n', '\r\n', '\r'),
  );
  const names = fc
    .tuple(fc.shuffledSubarray(healthy, { minLength: healthy.length - 1 }), fc.array(extra, { maxLength: 1 }))
    .map((parts) => parts.flat());
  const text = fc
    .tuple(names, fc.array(line, { minLength: 9, maxLength: 9 }))
    .map(([words, lines]) =>
      words.map((word, index) => lines[index][0] + word + lines[index][1] + lines[index][2]).join(''),
    );
  const samples = fc.sample(fc.tuple(text, fc.boolean()), property(100));
  const roots = samples.map(([content, safe]) =>
    safe
      ? write(repository(), 'store/requires', content)
      : write(repository(NOT_SHARE_SAFE), 'requires', content),
  );
  await expectAgreement(
    roots,
    samples.map((sample) => JSON.stringify(sample)),
  );
});

test('seeded random hgrc files', async () => {
  const line = fc.oneof(
    {
      weight: 6,
      arbitrary: fc.constantFrom(
        '[extensions]',
        'sparse =',
        'hgext.sparse=',
        'sparse = !',
        '%unset sparse',
        '',
        '# x',
        '; y',
        '[x] z',
      ),
    },
    fc.constantFrom('[]', '[a[b]', '= x', 'word', '%include', '%include store', '%unset', '\tk = v', '  '),
  );
  const text = fc
    .tuple(
      fc.constantFrom('[extensions]', '\ufeff[extensions]'),
      fc.array(line, { maxLength: 4 }),
      fc.constantFrom('\n', '\r\n', '\r'),
    )
    .map(([head, lines, end]) => [head, ...lines].join(end));
  // A continued value is the path of an extension, which is rightly `unknown`.
  const samples = fc.sample(
    text.filter((each) => !/= ?[\r\n]+([#;].*[\r\n]+)*\t/.test(each)),
    property(40),
  );
  await expectAgreement(
    samples.map((hgrc) => withLine('exp-sparse', hgrc)),
    samples.map((sample) => JSON.stringify(sample)),
  );
});

test("the user's own configuration counts, and a change to it is noticed", async () => {
  const disabled = withLine('exp-sparse', '[extensions]\nsparse = !\n');
  const roots = [
    withLine('exp-sparse'),
    dirstateV2(),
    mismatched(true),
    withLine('own-format'),
    withLine('lfs'),
    disabled,
  ];
  const extension = join(tempDir(), 'own.py');
  fs.writeFileSync(
    extension,
    "from mercurial import localrepo\ndef add(ui, names): names.add(b'own-format')\ndef uisetup(ui): localrepo.featuresetupfuncs.add(add)\n",
  );
  const hgrc = join(process.env.HOME!, '.hgrc');
  const access = async () =>
    (await Promise.all(roots.map((root) => inspect(root)))).map(({ verdicts }) => verdicts[0].access);
  expect(await access()).toEqual([
    'none',
    WITH_RUST ? 'read-write' : 'none',
    'none',
    'none',
    'read-write',
    'none',
  ]);
  fs.writeFileSync(
    hgrc,
    `${ALLOW_V2}[share]\nsafe-mismatch.source-safe = allow\n[extensions]\nsparse =\nlfs = !\nown = ${extension}\n`,
  );
  try {
    const { context } = await inEditor(roots[0]);
    expect(mercurial.reference.provides(context.clients[0])).toEqual(
      expect.arrayContaining(['own-format', 'exp-sparse', 'dirstate-v2']),
    );
    expect(await access()).toEqual(['read-write', 'read-write', 'read-write', 'read-write', 'none', 'none']);
    await expectAgreement(roots, roots);
  } finally {
    fs.rmSync(hgrc);
  }
});

test.for([
  ['users = 65534', '65534:65534', false],
  ['groups = 65534', '65534:65534', false],
  ['users = nobody', '65534:65534', true],
  ['users = 4321', '4321:4322', true],
  ['groups = 4322', '4321:4322', true],
] as const)('hg compares names: trusted.%s, and an hgrc of %s', ([setting, owner, isTrusted], context) => {
  needsRoot(context);
  const root = write(repository(), 'hgrc', '[ours]\nread = yes\n');
  must('chown', [owner, join(root, '.hg/hgrc')]);
  const env = { HOME: tempDir() };
  put(join(env.HOME, '.hgrc'), `[trusted]\n${setting}\n`);
  expect([
    run('hg', ['config', 'ours.read'], { cwd: root, env }).stdout === 'yes\n',
    !status(root, { env }).codes.includes('untrusted-config'),
  ]).toEqual([isTrusted, isTrusted]);
});
