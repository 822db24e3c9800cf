import { existsSync, readFileSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { writeSample } from '../../scripts/lib/sample.mjs';
import { tree } from '../support/bazaar';
import { blocks, onPath } from '../support/docs';
import { cli, must, PROJECT, run, tempDir } from '../support/run';

function committed(client: string) {
  const cwd = tempDir();
  writeFileSync(join(cwd, 'file'), 'text\n');
  for (const args of [['init'], ['add', 'file'], ['commit', '-m', 'first']]) must(client, args, { cwd });
  return cwd;
}

test.each([
  ['cli.md', () => writeSample(tempDir())],
  ['git.md', () => committed('git')],
  ['mercurial.md', () => committed('hg')],
])('the examples in %s exit as they say', (page, setUp) => {
  const options = { cwd: setUp(), env: onPath() };
  const lines = blocks(page, 'sh').flatMap((block) => block.trim().split('\n'));
  expect(lines.length).toBeGreaterThan(3);
  for (const line of lines) {
    const { code, stdout, stderr } = run('sh', ['-c', line], options);
    expect.soft(code, `${line}\n${stdout}${stderr}`).toBe(Number(/#.*exits (\d)/.exec(line)?.[1] ?? 0));
  }
});

test('the example team file is valid and takes effect', () => {
  const cwd = tree();
  writeFileSync(join(cwd, '.repo-format.json'), blocks('configuration.md', 'jsonc')[0]);
  const { findings, controlDirs } = JSON.parse(cli(['status', '--json'], { cwd }).stdout);
  expect(findings).toEqual([]);
  expect(controlDirs).toMatchObject([
    {
      verdicts: [{}, { client: 'bzr' }, { client: 'build-farm' }],
      findings: [{ code: 'required-feature-absent' }],
    },
  ]);
});

test('every link in the manual leads to a file and a heading that exist', () => {
  for (const page of ['README.md', ...readdirSync(join(PROJECT, 'docs')).map((name) => `docs/${name}`)]) {
    for (const [, path, anchor] of readFileSync(join(PROJECT, page), 'utf8').matchAll(
      /\]\(([\w./-]*)(?:#([\w-]+))?\)/g,
    )) {
      const target = path ? join(PROJECT, dirname(page), path) : join(PROJECT, page);
      expect.soft(existsSync(target), `${page}: ${path}`).toBe(true);
      if (anchor)
        expect
          .soft(readFileSync(target, 'utf8'), `${page}: ${path}#${anchor}`)
          .toMatch(new RegExp(`^#+ ${anchor.replaceAll('-', '.')}$`, 'mi'));
    }
  }
});
