import Ajv from 'ajv';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, brz, markerFile, read, snapshot, tree } from '../support/bazaar';
import { onPath } from '../support/docs';
import { repoFormat } from '../support/in-process';
import { CLI, must, PROJECT, run, tempDir } from '../support/run';

const COMMANDS = [
  'status',
  'fix',
  'enable',
  'disable',
  'formats',
  'features',
  'convert',
  'interchange',
  'explain',
  'lsp',
];

test('every command has help, and wrong usage exits 2 with advice', async () => {
  for (const command of COMMANDS)
    expect(await repoFormat([command, '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(`repo-format ${command}`),
    });
  const root = tree();
  const mistakes = [
    [['stauts'], 'Did you mean status'],
    [['status', '--jsno'], 'Did you mean --json'],
    [['status', '/no/such'], 'no such file'],
    [['status', '--client', 'libgit@1.5', root], 'Did you mean libgit2'],
    [['status', '--client', 'bzr@two', tempDir()], 'not a version'],
    [['enable', 'x', root, '--component', 'tree'], 'working-tree'],
    [['enable', 'x', root, '--necessity', 'optinal'], 'optional, required'],
    [['enable', 'x', tempDir()], 'not in a control directory'],
    [['fix', '--code', 'stale-lok', root], 'Did you mean stale-lock'],
    [['interchange', '2a', 'nothing'], 'neither'],
    [[], 'Usage'],
  ] as const;
  for (const [args, advice] of mistakes)
    expect(await repoFormat([...args]), args.join(' ')).toMatchObject({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(advice),
    });
});

test('enable, disable and fix keep their contract, from inside a tree', async () => {
  const cwd = tree();
  const file = markerFile(cwd, 'repository');
  const marker = read(file);
  const step = async (...args: string[]) => [
    (await repoFormat(args, { cwd })).code,
    read(file).replace(marker, ''),
  ];
  expect(await step('enable', 'search', '--dry-run')).toEqual([0, '']);
  expect(await step('enable', 'search')).toEqual([0, 'optional search\n']);
  expect(await step('enable', 'search')).toEqual([0, 'optional search\n']);
  expect(await step('enable', 'two words')).toEqual([1, 'optional search\n']);
  expect(await step('enable', 'search', '--necessity', 'required')).toEqual([0, 'required search\n']);
  expect([(await step('status'))[0], brz('status', cwd).code]).toEqual([1, 3]);
  for (const risky of [['enable', 'search'], ['disable', 'search'], ['fix']])
    expect(await step(...risky)).toEqual([1, 'required search\n']);
  expect(await step('disable', 'search', '--force')).toEqual([0, '']);
  append(file, '\n');
  expect(await step('fix', '--dry-run')).toEqual([0, '\n']);
  expect(JSON.parse((await repoFormat(['fix', '--json'], { cwd })).stdout)).toMatchObject({
    fixed: [file],
    controlDirs: [{ findings: [] }],
  });
});

test('the command printed under a finding applies that fix, in that directory', async () => {
  const cwd = tempDir();
  const [other, root] = ['-a', "-it's $(b)"].map((name) => tree('2a', join(cwd, name)));
  for (const place of [other, root]) append(markerFile(place, 'branch'), 'required one\nrequired two\n');
  const before = snapshot(other);
  expect(await repoFormat(['fix', '--code', 'missing-feature', '--force'], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('Name one'),
  });
  const [, command] = [...(await repoFormat(['status'], { cwd })).stdout.matchAll(/Remove "two": (.*)/g)][1];
  run('sh', ['-c', `${command} --force`], { cwd, env: onPath() });
  expect([read(markerFile(root, 'branch')), snapshot(other)]).toEqual([
    expect.stringMatching(/\)\nrequired one\n$/),
    before,
  ]);
});

test('a folder with two systems needs --system only when the name does not tell', async () => {
  const root = tree();
  must('git', ['init', '-q', root]);
  expect([
    (await repoFormat(['enable', 'search', root])).code,
    (await repoFormat(['enable', 'extensions.preciousobjects', root])).code,
  ]).toEqual([0, 0]);
  expect([
    (await repoFormat(['enable', 'mine', root])).code,
    (await repoFormat(['enable', 'mine', '--system', 'bazaar', root])).code,
  ]).toEqual([2, 0]);
});

test('formats maps names and pasted markers', async () => {
  const entry = async (query: string) =>
    JSON.parse((await repoFormat(['formats', '--json', query])).stdout).formats[0];
  expect(await entry('pack-0.92')).toMatchObject({
    since: '0.92',
    status: 'deprecated',
    replacement: '2a',
    supports: ['tags', 'append-only'],
  });
  expect((await entry('default')).name).toBe('2a');
  expect((await entry("b'Bazaar RepositoryFormatKnitPack6 (bzr 1.9)\\n'")).usedBy).toEqual(['1.9', '1.14']);
  expect(await repoFormat(['formats', 'pack-0.93'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('pack-0.92'),
  });
  expect((await repoFormat(['formats'])).stdout).toMatch(/2a +1\.16 +default[^]*share-safe[^]*refStorage/);
});

function mixedWorkspace(name = 'trunk') {
  const cwd = tempDir();
  const root = tree('2a', join(cwd, name));
  append(markerFile(root, 'repository'), 'required nested-trees\n');
  must('git', ['init', '-q', join(cwd, 'git')]);
  must('hg', ['init', join(cwd, 'hg')]);
  return { cwd, root };
}

test('status --json has the promised fields, and its schema describes all of it', async () => {
  const { cwd, root } = mixedWorkspace();
  writeFileSync(join(cwd, '.repo-format.json'), '{ "targest": [] }');
  const report = JSON.parse((await repoFormat(['status', '--json', '--client', 'bzr@2.1'], { cwd })).stdout);
  const file = markerFile(root, 'repository');
  expect(report.controlDirs[2]).toMatchObject({
    root,
    system: 'bazaar',
    format: '2a',
    layout: 'Standalone tree',
    minimumVersion: '2.5',
  });
  expect(report.controlDirs[2].components[1]).toMatchObject({
    kind: 'repository',
    file,
    features: [{ name: 'nested-trees', necessity: 'required' }],
  });
  expect(report.controlDirs[2].verdicts[0]).toMatchObject({
    client: 'brz',
    origin: 'installed',
    access: 'none',
    reasons: ['does not provide nested-trees'],
  });
  expect(report.controlDirs[2].findings[0]).toMatchObject({
    code: 'missing-feature',
    severity: 'error',
    file,
    line: 2,
  });

  const schema = JSON.parse(readFileSync(join(PROJECT, 'schemas/status.schema.json'), 'utf8'), (_, node) =>
    // The published schema lets fields be added; here every field must be in it.
    node?.type === 'object' && node.properties ? { ...node, additionalProperties: false } : node,
  );
  const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
  for (const output of [report, JSON.parse((await repoFormat(['fix', '--json'], { cwd })).stdout)])
    expect(validate(output) || validate.errors).toBe(true);
});

test('SARIF names its schema, has help for each rule, and doubles braces', async () => {
  const root = tree();
  append(markerFile(root, 'branch'), 'required {0}\n');
  const { $schema, runs } = JSON.parse((await repoFormat(['status', '--format', 'sarif', root])).stdout);
  expect($schema).toContain('sarif-2.1.0');
  expect(runs[0].tool.driver.rules[0].help.text).toContain('The client refuses the repository.');
  expect(runs[0].results[0].message.text).toContain('"{{0}}"');
});

test('on a GitHub runner, paths count from its workspace', async () => {
  const workspace = tempDir();
  const cwd = tree('2a', join(workspace, 'sub/tree'));
  append(markerFile(cwd, 'branch'), 'required x\n');
  const link = join(tempDir(), 'link');
  must('ln', ['-s', workspace, link]);
  const inside = 'sub/tree/.bzr/branch/format';
  for (const [GITHUB_WORKSPACE, file, uri] of [
    [workspace, inside, inside],
    [`${link}/`, inside, inside],
    [tempDir(), join(workspace, inside), `file://${join(workspace, inside)}`],
  ]) {
    const output = async (format: string) =>
      (await repoFormat(['status', '--format', format], { cwd, env: { GITHUB_WORKSPACE } })).stdout;
    expect(await output('github')).toContain(`::error file=${file},`);
    expect(await output('sarif')).toContain(`"uri":"${uri}"`);
  }
});

test.each([
  ['sha256', 'debian@12', 0, 'provides'],
  ['share-safe', 'debian@12', 0, 'provides'],
  ['reftable', 'debian@12', 1, 'does not provide'],
  ['nonesuch', 'debian@12', 1, 'does not provide'],
])(
  'features %s has one answer for %s, which holds a client of each system',
  async (name, client, code, answer) => {
    expect(await repoFormat(['features', name, '--client', client])).toMatchObject({
      code,
      stdout: `debian 12 (target) ${answer} ${name}\n`,
    });
  },
);

test('SARIF, GitHub annotations and Markdown carry the findings', async () => {
  const { cwd } = mixedWorkspace('a, b: 100% |x|');
  const output = async (format: string) => (await repoFormat(['status', '--format', format], { cwd })).stdout;
  const [{ tool, results }] = JSON.parse(await output('sarif')).runs;
  expect(tool.driver.rules).toMatchObject([{ id: 'missing-feature' }]);
  expect(results).toMatchObject([
    {
      ruleId: 'missing-feature',
      level: 'error',
      locations: [
        {
          physicalLocation: {
            artifactLocation: { uri: 'a%2C%20b%3A%20100%25%20%7Cx%7C/.bzr/repository/format' },
            region: { startLine: 2, startColumn: 10 },
          },
        },
      ],
    },
  ]);
  expect(await output('github')).toMatch(
    /^::error file=a%2C b%3A 100%25 \|x\|\/.bzr\/repository\/format,line=2,col=10,endColumn=22,title=missing-feature::brz .*\n$/,
  );
  expect(await output('markdown')).toContain(
    '| a, b: 100% \\|x\\| | 2a | Standalone tree | bzr 2.5 | none |',
  );
});

test('names and paths stay text, whatever is in them', async () => {
  const name = '-rf é 日本語 %41 #1 $(touch x) `y` \x1b[31m\x9b\u202e\n::error::z';
  const { cwd, root } = mixedWorkspace(name);
  append(markerFile(root, 'branch'), Buffer.from('required \x1b]0;title\x07\n').toString('latin1'));
  for (const format of ['text', 'json', 'markdown', 'sarif', 'github']) {
    const { stdout } = await repoFormat(['status', '--format', format], { cwd });
    expect(stdout, format).not.toMatch(/[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]|^::error::z/m);
  }
  expect(
    JSON.parse((await repoFormat(['status', '--json', '--', name], { cwd })).stdout).controlDirs[0].root,
  ).toBe(root);
  const before = Object.keys(snapshot(cwd));
  expect(await repoFormat(['enable', '--', '--日本語', name], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.not.stringContaining('\x1b'),
  });
  expect((await repoFormat([`st\x1b[2Jatus`])).stderr).not.toContain('\x1b');
  expect(Object.keys(snapshot(cwd))).toEqual(before);
});

test('colour is for terminals, unless NO_COLOR is set; a terminal is asked before a risk', () => {
  const { cwd, root } = mixedWorkspace();
  const inTerminal = (command: string, env = {}, input = '') =>
    run('script', ['-qec', `"${process.execPath}" "${CLI}" ${command}`, '/dev/null'], {
      cwd,
      input,
      env: { TERM: 'xterm', ...env },
    });
  expect(inTerminal('status').stdout).toContain('\x1b[31merror\x1b[0m');
  expect(inTerminal('status', { NO_COLOR: '1' }).stdout).not.toMatch(/\x1b\[\d+m/);
  expect([
    inTerminal('disable nested-trees trunk', {}, 'n\n').code,
    inTerminal('disable nested-trees trunk', {}, 'y\n').code,
  ]).toEqual([1, 0]);
  expect(brz('status', root).code).toBe(0);
  expect(run('sh', ['-c', `"${process.execPath}" "${CLI}" formats | true`]).stderr).toBe('');
});
