import { appendFileSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { parseConfig } from '../../server/src/systems/git/read/config';
import { configs } from '../support/git-configs';
import {
  accessOf,
  bytesOf,
  codesOf,
  configOf,
  featuresOf,
  git,
  look,
  makeRepo,
  put,
  realAccess,
  V0,
  V1,
} from '../support/git';
import { property, run } from '../support/run';
import { applyFix, fixAll } from '../support/workspace';

const version = (value: string) => `[core]\n\trepositoryformatversion${value}\n`;
const under = (head: string, ...lines: string[]) =>
  `${head}[extensions]\n${lines.map((line) => `\t${line}\n`).join('')}`;
const utf16 = (text: string) => Buffer.from(text, 'utf16le').toString('latin1');
const BOM = '\xef\xbb\xbf';

const OPENS = [
  '',
  V0,
  V1,
  under(V0, 'foo = true'),
  under(V0, 'noop', 'preciousObjects = YES', 'worktreeConfig = 2', 'partialClone = origin'),
  under(V1, 'noop-v1 = x', 'objectFormat = sha1', 'worktreeConfig ='),
  under('', 'foo', 'objectformat = sha256'),
  under(version('= -1'), 'foo', 'objectformat = sha256'),
  under(version('= -2'), 'foo', 'objectformat = sha1'),
  ...['01', '+1', '0x1', '"1"', '" 1"', '0k', '1 # c', '1 ; c', '\\\n1', '\\\r\n1', '1\0x'].map((value) =>
    version(`= ${value}`),
  ),
  version('= 2') + V0,
  '[CORE]\nRepositoryFormatVersion=1\n[EXTENSIONS]\nNOOP\n',
  V1.replaceAll('\n', '\r\n'),
  V1.trimEnd(),
  `\n\n${V1}\n\n`,
  BOM + V1,
  `${V1}[x]\na = b\r[extensions]\rfoo\n`,
  `${V1}[x]\na = b\\\n[extensions]\nfoo\n`,
  `${V1}[x]\na = b\\`,
  '[core] repositoryformatversion=1\n',
  '[core "x"]\nrepositoryformatversion = 2\n',
  `${V1}[extension]\nfoo\n[extensions]\n`,
  `key = 1\n${V0}`,
  `${V0}[include]\npath = absent\n`,
];

const REFUSED = [
  ...['2', '010', '1k'].map((value) => [version(`= ${value}`), 'unknown-version']),
  ...['abc', '1.0', 'true', '08', "'1'", '', '99999999999'].map((value) => [
    version(`= ${value}`),
    'bad-value',
  ]),
  [version(''), 'bad-value'],
  [version('= "1 "'), 'stray-whitespace'],
  [version('= x') + V0, 'bad-value'],
  [V0 + version('= 2'), 'unknown-version'],
  [under(V1, 'foo = false'), 'missing-feature'],
  [under(V1, 'foo', 'Bar', 'foo'), 'missing-feature'],
  [under('', 'foo') + V1, 'missing-feature'],
  [under(V0, 'objectformat = sha1'), 'needs-version-1'],
  [under(V0, 'noop-v1', 'objectformat = sha1'), 'needs-version-1'],
  [under(V0, 'worktreeconfig = maybe'), 'bad-value'],
  [under('', 'preciousobjects = maybe'), 'bad-value'],
  [`${V0}\tbare = maybe\n`, 'bad-value'],
  [`${V0}\tfilemode = maybe\n`, 'bad-value'],
  [`${V0}\tworktree = ../absent\n`, 'dangling-reference'],
  ...['= md5', '=', ''].flatMap((value) =>
    [V0, V1, ''].map((head) => [under(head, `objectformat ${value}`), 'bad-value']),
  ),
  [under(V1, 'objectformat = SHA1'), 'letter-case'],
  [under(V0, 'partialclone'), 'bad-value'],
  [V0.replaceAll('\n', '\r') + '\tbare = false\r', 'line-ending'],
  [`\xff\xfe${utf16(V0)}`, 'wrong-encoding'],
  [utf16(V0), 'wrong-encoding'],
  [`\xef\xbb${V0}`, 'parse-error'],
  [`${V0}${BOM}[x]\n`, 'byte-order-mark'],
  ['\0'.repeat(64), 'parse-error'],
  ...['a # c', 'a = "b', 'a = C:\\dir', 'a_b = 1', '1a = 1', '<<<<<<< HEAD'].map((line) => [
    `${V0}[x]\n${line}\n`,
    'parse-error',
  ]),
  ...['[ core ]', '[core ]'].map((line) => [`${V0}${line}\n`, 'stray-whitespace']),
  [`${V1}# c\\\n[extensions]\nfoo\n`, 'missing-feature'],
  [`${V1}[a][extensions]foo`, 'missing-feature'],
  ...['[extensions "Sub"]', '[extensions.Sub]', '[extensions ""]'].map((line) => [
    `${V1}${line}\nnoop\n`,
    'missing-feature',
  ]),
  [`${V0}[include]\npath\n`, 'bad-value'],
  [`${V0}[include]\npath = config\n`, 'dangling-reference'],
  [`${V0}[include]\npath = objects\n`, 'unreadable-file'],
];

const root = makeRepo();
const config = configOf(root);

describe('the verdict on a config is real Git’s', () => {
  it.each(OPENS)('opens %j', (text) => {
    put(config, text);
    expect([accessOf(root), realAccess(root)]).toEqual(['read-write', 'read-write']);
    expect(look(root).findings.filter(({ severity }) => severity === 'error')).toEqual([]);
  });

  it.each(REFUSED)('refuses %j', (text, code) => {
    put(config, text);
    expect([accessOf(root), realAccess(root)]).toEqual(['none', 'none']);
    expect(codesOf(root)).toContain(code);
  });

  it.each([
    'refstorage = Reftable',
    'refstorage = files',
    'relativeWorktrees',
    'submodulePathConfig',
    'compatObjectFormat = sha1',
  ])('agrees on %s, which newer releases know', (line) => {
    for (const head of [V0, V1]) {
      put(config, under(head, line));
      expect(accessOf(root)).toBe(realAccess(root));
    }
  });

  it('names unknown extensions as Git does', () => {
    put(
      config,
      `${V1}[extensions "Sub"]\nnoop\n[extensions.Sub]\nnoop\n[extensions ""]\nnoop\n[extensions]\nFoo\n`,
    );
    const named = run('git', ['status'], { cwd: root }).stderr.match(/(?<=\t).+/g);
    expect(featuresOf(root).slice(1)).toEqual(named);
  });

  it('opens with no config, and not with a directory there', () => {
    const other = makeRepo();
    rmSync(configOf(other));
    expect([accessOf(other), realAccess(other), codesOf(other)]).toEqual(['read-write', 'read-write', []]);
    mkdirSync(configOf(other));
    expect([accessOf(other), realAccess(other), codesOf(other)]).toEqual([
      'none',
      'none',
      ['unreadable-file'],
    ]);
  });

  it('takes no format from an included file, as libgit2 does', () => {
    put(config, `${V1}[include]\npath = more\n`);
    put(join(root, '.git/more'), under('', 'foo'));
    expect([accessOf(root), realAccess(root), accessOf(root, 'libgit2@1.9')]).toEqual([
      'read-write',
      'read-write',
      'none',
    ]);
  });

  it.each([
    ['include', 'none'],
    [`includeIf "gitdir:${root}/"`, 'none'],
    ['includeIf "gitdir:r?[m-q]o/"', 'none'],
    ['includeIf "gitdir/i:REPO/.git"', 'none'],
    ['includeIf "gitdir:REPO/.git"', 'read-write'],
    ['includeIf "gitdir:/*/.git"', 'read-write'],
    ['includeIf "onbranch:ma*"', 'none'],
    ['includeIf "onbranch:other"', 'read-write'],
    ['includeIf "future:x"', 'read-write'],
  ])('stops at a broken file under [%s] only when it applies', (header, access) => {
    put(config, `${V0}[${header}]\npath = more\n`);
    put(join(root, '.git/more'), '[[\n');
    expect([accessOf(root), realAccess(root)]).toEqual([access, access]);
  });

  it.each([
    [under(V0, 'worktreeConfig'), '[[\n', 'none'],
    [under(V0, 'worktreeConfig = false'), '[[\n', 'read-write'],
    [V0, '[[\n', 'read-write'],
    [under(V1, 'worktreeConfig'), under(version('= 2'), 'foo'), 'read-write'],
  ])('reads config.worktree only under %j', (shared, own, access) => {
    const other = makeRepo();
    put(configOf(other), shared);
    put(`${configOf(other)}.worktree`, own);
    expect([accessOf(other), realAccess(other)]).toEqual([access, access]);
  });

  it('agrees on random files, in verdict and in every key and value', () => {
    const seen = new Set();
    const spaced = (text: string) => text.replace(/[ \t\r]/g, ' ');
    fc.assert(
      fc.property(configs, (text) => {
        put(config, text);
        const access = realAccess(root);
        seen.add(access);
        expect(accessOf(root)).toBe(access);
        const { entries, faults } = parseConfig(config, Buffer.from(text, 'latin1'));
        const listed = run('git', ['config', '-f', config, '-lz']);
        expect(faults.length === 0).toBe(listed.code === 0);
        if (faults.length) return;
        const ours = entries
          .map(({ name, value }) => `${name}${value === null ? '' : `\n${value}`}\0`)
          .join('');
        // Releases differ in whether a tab inside a value stays a tab.
        expect(spaced(Buffer.from(ours, 'latin1').toString())).toBe(spaced(listed.stdout));
      }),
      property(300),
    );
    expect(seen.size).toBe(2);
  });
});

describe('fixes', () => {
  const healthy = under(V1, 'preciousObjects = true', 'objectFormat = sha1');

  it.each([
    ['UTF-16', `\xff\xfe${utf16(healthy)}`],
    ['UTF-16 with no mark', utf16(healthy)],
    ['CR line ends', healthy.replaceAll('\n', '\r')],
    ['a mark in mid-file', healthy.replace('[ext', `${BOM}[ext`)],
    ['spaces in headers', healthy.replace('[core]', '[ core ]').replace('ions]', 'ions ]')],
    ['no-break spaces', healthy.replaceAll('\t', '\xc2\xa0\xc2\xa0')],
    ['letter case', healthy.replace('sha1', 'SHA1')],
    ['a space in quotes', healthy.replace('= 1', '= "1 "')],
  ])('safely restores a file with %s', async (_, text) => {
    put(config, text);
    expect(realAccess(root)).toBe('none');
    await fixAll(root);
    expect(bytesOf(config)).toBe(healthy);
    git(root, 'fsck');
  });

  it.each([
    [under(V1, 'worktreConfig = true'), 'guess', ['Version 1', 'worktreeConfig']],
    [under(V1, 'noop', 'foo', 'foo = 2'), 'risky', ['Version 1', 'noop']],
    [under(V0, 'noop-v1'), 'guess', ['Version 1', 'noop-v1']],
    [under(V0, 'worktreeConfig = ture'), 'guess', ['Version 0', 'worktreeConfig']],
    [under(V1, 'objectFormat = SHA256'), 'guess', ['Version 1', 'objectFormat']],
    [under(version('= one'), 'noop'), 'guess', ['Version 1', 'noop']],
    [under(version('= 2'), 'noop'), 'risky', ['Version 1', 'noop']],
    [under('', 'preciousObjects'), 'guess', ['Version 0', 'preciousObjects']],
    [`${V0}[x]\na = C:\\dir\\new\n`, 'guess', ['Version 0']],
    [`${V0}[x]\na = "b\n`, 'guess', ['Version 0']],
    [`${V0}[x]\na # c\n`, 'guess', ['Version 0']],
    [`${V0}[x]\na_b = 1\n`, 'risky', ['Version 0']],
  ])('offers a way out of %j', async (text, safety, features) => {
    put(config, text);
    const [fix] = look(root).findings[0].fixes!;
    expect(fix).toMatchObject({ safety });
    await applyFix(root, fix);
    expect([codesOf(root), featuresOf(root)]).toEqual([[], features]);
    git(root, 'fsck');
  });

  it('never offers to drop a broken line of [extensions]', () => {
    put(config, V1);
    appendFileSync(config, '[extensions]\n\tobject_format = sha256\n');
    expect(look(root).findings).toMatchObject([
      { code: 'parse-error', span: { line: 3, start: 1 }, fixes: [] },
    ]);
  });
});
