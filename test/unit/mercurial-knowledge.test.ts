import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { judge } from '../../server/src/compat/judge';
import { mercurial } from '../../server/src/systems/mercurial';
import { disk } from '../../server/src/disk/read';
import {
  addRequirement,
  codes,
  edit,
  NOT_SHARE_SAFE,
  OLD_FORMAT,
  repository,
  share,
  write,
} from '../support/mercurial';
import { worded } from '../support/worded';

const target = (version: string, more = {}) => ({
  system: 'mercurial',
  name: 'hg',
  version,
  kind: 'release',
  ...more,
});
const assumed = (more = {}) => target('7.2', { kind: 'assumed', note: 'hg is not installed', ...more });

function look(root: string, client = assumed(), declarations = NO_DECLARATIONS) {
  const context = { files: disk, clients: [client], declarations };
  return { ...worded(judge('mercurial', mercurial.inspect(root, context), [client])), context };
}

const oldWith = (name: string) => edit(repository(OLD_FORMAT), 'requires', (text) => `${text}${name}\n`);

describe('releases', () => {
  // prettier-ignore
  test.each([
    ['sparserevlog', '4.6.2', 'none'], ['sparserevlog', '4.7', 'read-write'],
    ['revlog-compression-zstd', '4.9', 'none'], ['revlog-compression-zstd', '5.0', 'read-write'],
    ['manifestv2', '3.3', 'none'], ['manifestv2', '4.5', 'read-write'], ['manifestv2', '4.6', 'none'],
    ['internal-phase', '6.2', 'read-write'], ['internal-phase', '6.3', 'none'],
    ['largefiles', '1.9', 'none'], ['largefiles', '4.7', 'unknown'], ['largefiles', '4.8', 'read-write'],
    ['narrowhg-experimental', '6.0', 'unknown'],
    ['persistent-nodemap', '5.4', 'none'], ['persistent-nodemap', '6.0', 'unknown'],
    ['exp-revlogv2.2', '5.9', 'unknown'], ['exp-revlogv2.2', '6.3', 'read-write'],
    ['exp-delta-info-revlog', '7.0', 'none'], ['exp-delta-info-revlog', '7.1', 'read-write'], ['exp-delta-info-revlog', '7.2', 'unknown'],
    ['from-the-future', '7.2.1', 'none'], ['from-the-future', '8.0', 'unknown'],
  ])('%s under hg %s is %s', (name, version, access) => {
    const { verdicts, findings } = look(oldWith(name), target(version));
    expect(verdicts[0].access).toBe(access);
    expect(verdicts[0].reasons.join().includes(name)).toBe(access !== 'read-write');
    expect(findings).toMatchObject(access === 'none' ? [{ code: 'target-locked-out', span: { line: 2 } }] : []);
  });

  test('a version 1 dirstate under dirstate-v2 stops only an hg before 6.4.4', () => {
    const root = write(oldWith('dirstate-v2'), 'hgrc', '[storage]\ndirstate-v2.slow-path = allow\n');
    const access = (version: string) => look(root, target(version)).verdicts[0].access;
    expect(['6.4.3', '6.4.4'].map(access)).toEqual(['none', 'read-write']);
  });

  test('the minimum version names what sets it', () => {
    expect(look(repository()).minimum).toEqual({ client: 'hg', version: '5.7', reason: 'share-safe' });
    expect(look(repository(NOT_SHARE_SAFE)).minimum.version).toBe('5.0');
    expect(look(repository(OLD_FORMAT)).minimum.version).toBe('0.9.2');
    expect(look(oldWith('from-the-future')).minimum).toBeUndefined();
  });

  test('a release from before share-safe does not notice a share-safe source', () => {
    const { source, root } = share(NOT_SHARE_SAFE);
    write(source, 'requires', 'share-safe\n');
    expect(['5.6', '5.7'].map((version) => look(root, target(version)).verdicts[0].access)).toEqual([
      'read-write',
      'none',
    ]);
  });

  test('a declared client adds to its release', () => {
    const declared = {
      base: { name: 'hg', version: '6.3' },
      provides: ['own-format', 'persistent-nodemap'],
      necessities: [],
      formats: [],
    };
    const root = addRequirement(repository(), 'own-format\npersistent-nodemap');
    expect(look(root, target('1', { kind: 'declared', name: 'ci', ...declared })).verdicts[0].access).toBe(
      'read-write',
    );
  });

  test('a release provides what it opens unaided', () => {
    expect(mercurial.reference.provides(target('1.7'))).toEqual([
      'dotencode',
      'fncache',
      'parentdelta',
      'revlogv1',
      'shared',
      'store',
    ]);
  });
});

describe('messages', () => {
  test('with no hg to ask, an ordinary repository has no finding and an unusual one no error', () => {
    for (const client of [assumed(), assumed({ mayBeInstalled: true })]) {
      expect(look(repository(), client)).toMatchObject({
        findings: [],
        verdicts: [{ access: 'read-write' }],
      });
      expect(look(oldWith('persistent-nodemap'), client).findings).toMatchObject([
        { code: 'unverified-feature', severity: 'information' },
      ]);
    }
    expect(look(oldWith('own-format'), assumed({ mayBeInstalled: true })).verdicts[0].access).toBe('unknown');
  });

  // prettier-ignore
  test.each([
    ['fileindex-v1', 'missing-feature', 'needs hg 7.2'],
    ['narrowhg-experimental', 'missing-feature', 'the narrow extension enabled'],
    ['git', 'missing-feature', 'lacks the git extension'],
    ['revlog-compression-zstd', 'missing-feature', 'built without zstd'],
    ['persistent-nodemap', 'missing-feature', 'a Rust build'],
    ['parentdelta', 'removed-requirement', 'gone by hg 1.9'],
    ['genraldelta', 'misspelled-requirement', 'Did you mean generaldelta?'],
    ['dirstate-v3', 'missing-feature', 'Do not delete the line'],
    ['own-format', 'missing-feature', 'provided by our extension'],
  ])('%s is told apart', (name, code, words) => {
    const supported = ['revlogv1', 'store', 'persistent-nodemap'];
    const answer = { supported, withExtensions: ['narrowhg-experimental'], slow: ['persistent-nodemap'], bundled: [], settings: {} };
    const declarations = { ...NO_DECLARATIONS, features: [{ name: 'own-format', providedBy: 'our extension' }] };
    const { findings } = look(oldWith(name), target('6.3.2', { kind: 'installed', selfReport: { mercurial: answer } }), declarations);
    expect(findings).toMatchObject([{ code, severity: 'error', message: expect.stringContaining(words) }]);
  });

  test("a fault in the store belongs to the share's source", () => {
    const { source, root } = share();
    addRequirement(source, '');
    expect(look(root).findings).toMatchObject([{ code: 'blank-line', reportedByRoot: source }]);
  });

  test('bookmarks that hg no longer sees are a warning', () => {
    const dir = look(write(repository(), 'store/bookmarks', ''));
    expect([codes(dir), dir.verdicts[0].access]).toEqual([['lost-requirement'], 'read-write']);
  });

  // prettier-ignore
  test.each([
    ['abort: repository requires features unknown to this Mercurial: lfs share-safe\n(see the wiki)', ['the lfs extension', 'hg 5.7 or newer']],
    ['abort: repository requires features unknown to this Mercurial: revlog-compression-zstd!', ['hg 5.0 or newer, built with zstd']],
    ["abort: unknown repository format: requires features 'dotencode', 'generaldelta' (upgrade Mercurial)!", ['hg 1.7', 'hg 1.9']],
    ["abort: requirement 'fncache' not supported!", ['hg 1.1']],
    ['requires features unknown to this Mercurial: internal-phase stoer upgradeinprogress', ['older than 6.3', '"stoer"', 'interrupted']],
    ['abort: accessing `fileindex` repository without associated fast implementation.', ['storage.fileindex.slow-path=allow']],
    ['fatal: unknown repository extension found: refstorage', []],
  ])('explains %s', (error, summaries) => {
    expect(mercurial.errors.explain(error, NO_DECLARATIONS).map(({ summary }) => summary)).toEqual(summaries.map((words) => expect.stringContaining(words)));
  });
});

describe('in the editor', () => {
  test('each name has a hover and a symbol', () => {
    const root = write(repository(), 'requires', '\ufeffshare-safe\r\n\r\nzéd\n');
    const dir = look(root);
    expect(mercurial.language.tokens(dir, join(root, '.hg/requires'), dir.context)).toMatchObject([
      {
        title: 'share-safe',
        span: { line: 0, start: 0, end: 10 },
        paragraphs: expect.arrayContaining(['Needs hg 5.7 or newer.']),
        symbol: { kind: 'feature' },
      },
      { title: 'zéd', span: { line: 2, start: 0, end: 3 } },
    ]);
  });

  test('sharedpath says where it leads', () => {
    const { source, root } = share([], '--relative');
    const dir = look(root);
    expect(
      worded(mercurial.language.tokens(dir, join(root, '.hg/sharedpath'), dir.context))[0].paragraphs,
    ).toContain(`It leads to ${source}/.hg.`);
  });

  test('completion offers what belongs in the file and is not there yet', () => {
    const root = repository();
    const dir = look(root);
    const offered = (name: string, line: number) =>
      mercurial.language
        .suggest(dir, join(root, '.hg', name), line, 'd', dir.context)
        .map(({ text }) => text);
    expect(offered('requires', 1).sort()).toEqual([
      'dirstate-tracked-key-v1',
      'dirstate-v2',
      'exp-sparse',
      'relshared',
      'shared',
    ]);
    expect(offered('store/requires', 0)).toContain('dotencode');
    expect(offered('store/requires', 0)).not.toContain('fncache');
    expect(offered('sharedpath', 0)).toEqual([]);
  });

  test('the catalogue gives no first release that has no source', () => {
    const formats = Object.fromEntries(
      mercurial.reference.formats(NO_DECLARATIONS).map((entry) => [entry.name, entry]),
    );
    expect(formats.lfs).toMatchObject({ since: '4.5', providedBy: 'the lfs extension' });
    expect(formats['exp-sqlite-001']).toMatchObject({
      since: undefined,
      description: expect.stringContaining('not known'),
    });
  });
});
