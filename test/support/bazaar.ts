import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { lstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { must, PROJECT, run, tempDir, wrapped } from './run';
import { copyTemplate, prepareTemplates } from './templates';

export const KINDS = ['control-dir', 'repository', 'branch', 'working-tree'] as const;

export const markerFile = (root: string, kind: string) =>
  join(
    root,
    '.bzr',
    { 'control-dir': 'branch-format', 'working-tree': 'checkout/format' }[kind] ?? `${kind}/format`,
  );

export const read = (file: string) => readFileSync(file, 'latin1');
export const append = (file: string, text: string) =>
  writeFileSync(file, text, { flag: 'a', encoding: 'latin1' });

export const brz = (...args: string[]) => run('brz', args);

/** The Python that has Breezy: Debian's, unless BREEZY_PYTHON names another. */
export const PYTHON = process.env.BREEZY_PYTHON ?? '/usr/bin/python3';

export const ORACLE = join(PROJECT, 'test/support/breezy_oracle.py');

/** Each answer is `{ value }` or `{ error, message }`. See breezy_oracle.py for the questions. */
export function askBreezy(questions: unknown[][]) {
  const input = questions.map((question) => `${JSON.stringify(question)}\n`).join('');
  return must(PYTHON, [ORACLE], { input })
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** The same, for questions that must all succeed. Returns their values. */
export function tellBreezy(questions: unknown[][]) {
  return askBreezy(questions).map((answer, index) => {
    if (answer.error)
      throw new Error(`${JSON.stringify(questions[index])}: ${answer.error}: ${answer.message}`);
    return answer.value;
  });
}

const templateKey = (format: string) => `brz ${format}`;

/** Has Breezy make a two-commit tree in each format, in one go. */
export function prepare(formats: string[]) {
  prepareTemplates(formats.map(templateKey), (folders) => {
    const missing = formats.filter((format) => folders.has(templateKey(format)));
    tellBreezy([...new Set(missing)].map((format) => ['init', folders.get(templateKey(format)), format, 2]));
  });
}

/** A fresh copy of a tree that Breezy made. */
export function tree(format = '2a', root = join(tempDir(), 'tree')) {
  return copyTemplate(templateKey(format), root, (folder) => tellBreezy([['init', folder, format, 2]]));
}

/** Every name, mode and byte under a folder. */
export function snapshot(root: string) {
  return Object.fromEntries(
    readdirSync(root, { recursive: true, encoding: 'utf8' })
      .sort()
      .map((name) => {
        const stats = lstatSync(join(root, name));
        return [
          name,
          `${stats.mode} ${
            stats.isFile()
              ? createHash('sha1')
                  .update(readFileSync(join(root, name)))
                  .digest('hex')
              : ''
          }`,
        ];
      }),
  );
}

/** An environment whose `brz` is this shell script. `$REAL` in it is the real one. */
export const wrappedBrz = (script: string) => wrapped('brz', script);

/** An environment in which Breezy has a third-party plugin with this source. */
export function withPlugin(source: string) {
  const home = tempDir();
  mkdirSync(join(home, 'breezy/plugins'), { recursive: true });
  writeFileSync(join(home, 'breezy/plugins/third_party.py'), source);
  return { BRZ_HOME: home };
}

export const codes = (dir) => dir.findings.map(({ code }) => code);
export const access = (dir) => dir.verdicts[0].access;

/** Python that makes `lock` of the lock folder in its first argument. */
export const LOCK = `
import sys, breezy, breezy.bzr
from breezy import lockdir, transport
lock = lockdir.LockDir(transport.get_transport(sys.argv[1]), '.')
`;

/** A Breezy process that holds the lock until its input ends. */
export async function heldByBreezy(path: string) {
  const holder = spawn(PYTHON, [
    '-c',
    `${LOCK}lock.attempt_lock(); print('held', flush=True); sys.stdin.read(); lock.unlock()`,
    path,
  ]);
  await once(holder.stdout, 'data');
  return holder;
}
