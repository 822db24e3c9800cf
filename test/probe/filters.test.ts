import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { git, makeRepo, put } from '../support/git';
import { must, run, tempDir } from '../support/run';
import { status } from '../support/status';
import { withRealTools } from '../support/tools';

/** A user with no system config, which on Debian defines the LFS filter, and only these programs. */
function userWith(...programs: string[]) {
  const [HOME, PATH] = [tempDir(), tempDir()];
  for (const name of ['git', 'cat', ...programs])
    symlinkSync(must('sh', ['-c', `command -v ${name}`]).trim(), join(PATH, name));
  return { HOME, PATH, GIT_CONFIG_NOSYSTEM: '1' };
}

function withFilter(name: string, file = '.gitattributes') {
  const root = makeRepo();
  put(join(root, file), `# filter=commented\n*.txt text\na filter=${name} -text\n`);
  put(join(root, 'a'), 'b\n');
  return root;
}

const gitWorks = (root: string, env) => run('git', ['status'], { cwd: root, env }).code === 0;

test('Git LFS is a feature row; it is silent when it works, and an error when git-lfs is not on PATH', () => {
  const [root, env] = [withFilter('lfs'), userWith('git-lfs')];
  const before = status(root, { env });
  expect(before).toMatchObject({
    code: 0,
    codes: ['unusable-filter'],
    finding: { severity: 'warning', line: 3 },
  });
  must('git', /run "git (.*)"/.exec(before.finding.message)![1].split(' '), { cwd: root, env });

  const { dir, codes } = status(root, { env });
  expect([codes, gitWorks(root, env)]).toEqual([[], true]);
  expect(dir.components[0].features).toEqual([{ name: 'lfs', necessity: 'required', providedBy: 'git-lfs' }]);

  const without = { ...env, PATH: userWith().PATH };
  const { code, finding, dir: judged } = status(root, { env: without, args: ['--client', 'git@2.39'] });
  expect([gitWorks(root, without), code, finding.code]).toEqual([false, 1, 'missing-feature']);
  expect(finding.message).toContain(`"git-lfs", which is not on the PATH in use (${without.PATH})`);
  expect(judged.verdicts.map(({ access }) => access)).toEqual(['none', 'read-write']);
});

test.each([
  ['git-crypt', {}, ['unusable-filter']],
  ['own', {}, []],
  ['own', { required: 'true' }, ['missing-feature']],
  ['own', { smudge: 'cat', required: 'true' }, ['missing-feature']],
  ['own', { smudge: 'cat' }, []],
  ['own', { process: '', clean: 'cat', smudge: 'cat', required: 'true' }, ['missing-feature']],
  ['own', { clean: 'absent --flag' }, ['unusable-filter']],
  ['own', { clean: '"/absent folder/strip" %f', required: 'true' }, ['missing-feature']],
  ['own', { clean: 'cat', smudge: 'cat', required: 'true' }, []],
  ['own', { clean: 'LC_ALL=C cat', smudge: 'cat', required: 'true' }, []],
  ['own', { clean: 'f() { cat; }; f', smudge: 'cat', required: 'true' }, []],
  ['own', { clean: '"$(echo cat)"', smudge: 'cat', required: 'true' }, []],
])('the filter %s with %j gives %j, as Git does', (name, settings, codes) => {
  const [root, env] = [withFilter(name, '.git/info/attributes'), userWith()];
  for (const [key, value] of Object.entries(settings)) git(root, 'config', `filter.${name}.${key}`, value);
  expect([status(root, { env }).codes, gitWorks(root, env)]).toEqual([
    codes,
    !codes.includes('missing-feature'),
  ]);
});

test('libraries that ignore filters get a caveat, and really stage the raw content', () => {
  const root = withFilter('upper');
  git(root, 'config', 'filter.upper.clean', 'tr a-z A-Z');
  const caveats = Object.fromEntries(
    status(root).dir.knownClients.map(({ client, caveats }) => [client, caveats]),
  );
  expect([caveats.libgit2, caveats.git]).toEqual([
    [expect.stringContaining('ignores the filter upper')],
    undefined,
  ]);
  must('/usr/bin/python3', ['-c', 'import pygit2; i = pygit2.Repository(".").index; i.add("a"); i.write()'], {
    cwd: root,
  });
  expect(git(root, 'show', ':a')).toBe('b\n');
});

test('a filter that only a subfolder names is judged too', () => {
  const root = makeRepo();
  put(join(root, 'd/.gitattributes'), '*.bin filter=lfs\n');
  put(join(root, 'd/x.bin'), 'x');
  const env = userWith('git-lfs');
  must('sh', ['-c', 'git lfs install && git add d'], { cwd: root, env: { ...env, PATH: process.env.PATH } });
  expect(status(root, { env }).codes).toEqual([]);
  const without = { ...env, PATH: userWith().PATH };
  put(join(root, 'd/x.bin'), 'y');
  expect([gitWorks(root, without), status(root, { env: without })]).toMatchObject([
    false,
    { code: 1, finding: { code: 'missing-feature', file: join(root, 'd/.gitattributes') } },
  ]);
});

test.each([{}, { smudge: 'absent' }])(
  'a required filter with clean and %j stops only a checkout',
  (settings) => {
    const [root, env] = [withFilter('own'), userWith()];
    for (const [key, value] of Object.entries({ clean: 'cat', required: 'true', ...settings }))
      git(root, 'config', `filter.own.${key}`, value);
    expect(status(root, { env })).toMatchObject({
      code: 1,
      codes: ['missing-feature'],
      verdict: { access: 'read-write', caveats: [expect.stringContaining('cannot check those files out')] },
    });
    expect(gitWorks(root, env)).toBe(true);
    expect(run('git', ['checkout', 'a'], { cwd: root, env }).stderr).toContain('smudge filter own failed');
  },
);

test.each([
  [{ '.gitattributes': '*.psd filter=own' }, false],
  [{ '.gitattributes': '/b filter=own\nd/ filter=own\nd filter=own' }, false],
  [{ '.gitattributes': 'b filter=own' }, true],
  [{ '.gitattributes': 'B filter=own' }, false],
  [{ '.gitattributes': '**/a filter=own' }, true],
  [{ '.gitattributes': 'd/** filter=own' }, true],
  [{ '.gitattributes': '"\\142" filter=own' }, true],
  [{ '.gitattributes': '[[:lower:]] filter=own' }, true],
  [{ '.gitattributes': 'b filter=own\nd/* -filter' }, false],
  [{ '.gitattributes': '[attr]big filter=own -text\nc big' }, true],
  [{ '.gitattributes': '[attr]big filter=own -text\n*.psd big' }, false],
  [{ '.gitattributes': 'b filter=own', '.git/info/attributes': '* !filter' }, false],
  [{ '.gitattributes': 'b filter=own', 'd/.gitattributes': 'b -filter' }, false],
  [{ '.gitattributes': '*.psd filter=own', 'd/.gitattributes': '/b filter=own' }, true],
  [{ 'd/.gitattributes': 'c filter=own' }, false],
])('a required filter that lacks its program, under %j, stops Git: %s', (attributes, stops) => {
  const [root, env] = [makeRepo(), userWith()];
  for (const [file, text] of Object.entries(attributes)) put(join(root, file), `${text}\n`);
  git(root, 'add', '.');
  git(root, 'update-index', '--split-index');
  git(root, 'config', 'filter.own.process', 'absent');
  git(root, 'config', 'filter.own.required', 'true');
  expect(status(root, { env })).toMatchObject(
    stops
      ? { code: 1, access: 'none', codes: ['missing-feature'] }
      : {
          code: 0,
          codes: ['unusable-filter'],
          verdict: { access: 'read-write', caveats: [expect.any(String)] },
        },
  );
  expect(run('git', ['add', '--renormalize', '.'], { cwd: root, env }).code !== 0).toBe(stops);
});

test.for([
  ['gitpython@3.1.30', `/usr/bin/python3 -c 'import git; git.Repo().index.add(["a"])' && git show :a`],
  ['jj', 'jj git init --git-repo=. && jj commit -m Raw && git show HEAD:a'],
])('%s gets a caveat for a filter, and really stores the raw text', ([client, script], context) => {
  const env = client === 'jj' ? withRealTools(context) : {};
  const root = withFilter('upper');
  git(root, 'config', 'filter.upper.clean', 'tr a-z A-Z');
  const { dir } = status(root, { env, args: ['--client', client] });
  expect(dir.verdicts[1].caveats).toEqual([expect.stringContaining('ignores the filter upper')]);
  expect(must('sh', ['-c', script], { cwd: root, env })).toBe('b\n');
});
