import { describe, expect, it } from 'vitest';
import { FEATURES } from '../../server/src/systems/git/catalogue/features';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { git as system } from '../../server/src/systems/git';
import { configOf, contextOf, look, makeRepo, put, V0, V1 } from '../support/git';
import { run } from '../support/run';

const root = makeRepo();
const config = configOf(root);
const explained = (error: string) =>
  system.errors.explain(error, NO_DECLARATIONS).map(({ summary }) => summary);

describe('hover and outline', () => {
  it('cover the version and the extensions, and nothing else', () => {
    put(config, `\xef\xbb\xbf${V1}\tbare = false\r\n[x "\xc3\xa9"][extensions] worktreeconfig\n\tfoo = 1\n`);
    const tokens = system.language.tokens(look(root), config, contextOf());
    expect(tokens).toMatchObject([
      { title: 'Format version 1', span: { line: 1, start: 1, end: 28 }, symbol: { kind: 'format' } },
      { title: 'worktreeConfig', span: { line: 3, start: 20, end: 34 }, symbol: { detail: 'required' } },
      { title: 'foo', span: { line: 4, start: 1, end: 4 } },
    ]);
    expect(tokens[1].paragraphs.join()).toContain('git 2.20, libgit2 1.8');
  });
});

describe('completion', () => {
  const offered = (line: number, before: string) => {
    put(config, `${V0}[extensions]\n\tnoop\n\n[user]\n\n`);
    return system.language
      .suggest(look(root), config, line, before, contextOf())
      .map(({ text, from }) => `${from}:${text}`);
  };

  it('offers the extensions that are not set', () => {
    expect(offered(4, '\twork')).toContain('1:worktreeConfig');
    expect(offered(4, '\t')).not.toContain('1:noop');
  });

  it('offers values, and no hash but the one in use', () => {
    expect(offered(1, '\trepositoryformatversion = ')).toEqual(['27:0', '27:1']);
    expect(offered(4, 'objectFormat=s')).toEqual(['13:sha1']);
  });

  it('offers nothing in other sections or in comments', () => {
    expect([...offered(6, '\t'), ...offered(4, '# ')]).toEqual([]);
  });
});

describe('explain', () => {
  it.each([
    [`${V1}[extensions]\nworktreConfig\nfoo\n`, [/"worktreconfig"/, /"foo"/]],
    [`${V0}[extensions]\nobjectformat = sha1\n`, [/objectFormat needs format version 1/]],
    [V1.replace('1', '2'), [/format version 2/]],
    [`${V1}[extensions]\nobjectformat = md5\n`, [/extensions.objectformat has a value/]],
    [`${V0}[[\n`, [/line 3/]],
  ])('reads what real Git says of %j', (text, summaries) => {
    put(config, text);
    expect(explained(run('git', ['status'], { cwd: root }).stderr)).toEqual(
      summaries.map((summary) => expect.stringMatching(summary)),
    );
  });

  it.each([
    ['fatal: unknown repository extension found: refstorage', 'git 2.45'],
    ['unsupported extension name extensions.worktreeconfig; class=Repository (6)', 'libgit2 1.8'],
    ['unsupported extension name extensions.partialclone', 'no release of libgit2'],
    ['unsupported repository version 1. Only versions up to 0 are supported.', 'libgit2 1.1'],
    ["unsupported mandatory extension: 'sdir'", 'the sparse index'],
    ['invalid data in index - calculated checksum does not match expected', 'libgit2 1.8'],
    ["DIRC extension 'link' not supported by this version.", 'no release of JGit'],
    ['core.repositoryformatversion does not support extension: worktreeconfig', 'go-git 6'],
    ["dulwich.repo.UnsupportedExtension: (b'worktreeConfig', b'true')", 'dulwich 0.22.1'],
    ['unsupported extension name extensions.objectformat', 'no release of libgit2'],
    ['Unsupported dircache version: 4', 'index version 4'],
    ['Could not find refs/heads/.invalid.', 'reftable'],
    ['error: index uses sdir extension, which we do not understand', 'git 2.32'],
  ])('reads %j', (error, needed) => {
    expect(explained(error)).toEqual([expect.stringContaining(needed)]);
  });

  it('leaves other systems’ errors alone', () => {
    expect(explained('abort: repository requires features unknown to this Mercurial: share-safe')).toEqual(
      [],
    );
  });
});

it('lists every feature among the formats, with its first Git', () => {
  const entries = system.reference.formats(NO_DECLARATIONS).slice(1);
  expect(entries.map(({ name }) => name)).toEqual(FEATURES.map(({ name }) => name));
  const dated = entries.filter(({ since }) => since).map(({ name }) => name);
  const readByEveryGit = FEATURES.filter(({ support }) => support.git[0] === 'reads').map(({ name }) => name);
  expect([...dated, ...readByEveryGit].sort()).toEqual([...system.reference.featureNames].sort());
});
