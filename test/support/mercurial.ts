// Repositories made by the real hg, and its own word on them.
import * as fs from 'node:fs';
import { delimiter, join } from 'node:path';
import { atLeast } from '../../server/src/model/version';
import { must, run, tempDir } from './run';
import { copyTemplate } from './templates';
import { open } from './workspace';

/** The real one, for tests that put a wrapper before it on PATH. */
export const HG = must('sh', ['-c', 'command -v hg']).trim();
/** The Python that has its library. */
const PYTHON = /^#! ?(\S+)/.exec(fs.readFileSync(HG, 'utf8'))![1];

const INSTALL = JSON.parse(run('hg', ['debuginstall', '-Tjson']).stdout)[0];
export const hgHas = (release: string) => atLeast(INSTALL.hgver, release);

/** Has a test show as skipped, with the reason, where the installed hg is too old for it. */
export const needsHg = (context, release: string) =>
  context.skip(!hgHas(release), `needs hg ${release}, and ${INSTALL.hgver} is installed`);
export const WITH_RUST = INSTALL.hgmodulepolicy.includes('rust');

export const CONTENT = 'a line that compresses well\n'.repeat(40);
export const SLOW_PATHS = [
  'storage.dirstate-v2.slow-path=allow',
  'storage.revlog.persistent-nodemap.slow-path=allow',
];
/** As hg 1.0 made them. */
export const OLD_FORMAT = [
  'use-share-safe=no',
  'usefncache=no',
  'usegeneraldelta=no',
  'revlog-compression=zlib',
].map((setting) => `format.${setting}`);
/** A Rust build would add it by default. */
export const NO_NODEMAP = 'format.use-persistent-nodemap=no';
export const NOT_SHARE_SAFE = ['format.use-share-safe=no'];

export const config = (settings: string[]) => settings.flatMap((setting) => ['--config', setting]);

// Starting hg takes a tenth of a second and forking it next to nothing. Each job gets a fresh fork.
const BATCH = `
import gc, io, json, os, sys
import hgdemandimport
jobs = json.load(sys.stdin)
if len(jobs) < 10:
    hgdemandimport.enable()
from mercurial import commands, context, dispatch, localrepo, templater, upgrade, verify
gc.freeze()

def command(args):
    out, err = io.BytesIO(), io.BytesIO()
    request = dispatch.request([os.fsencode(arg) for arg in args], fin=io.BytesIO(), fout=out, ferr=err)
    try:
        code = dispatch.dispatch(request) or 0
    except BaseException as error:
        code = 1
        err.write(repr(error).encode())
    return dict(code=code & 255, stdout=out.getvalue().decode(errors='replace'), stderr=err.getvalue().decode(errors='replace'))

for job in jobs:
    if not os.fork():
        os.chdir(job['cwd'])
        os.write(1, json.dumps([command(args) for args in job['commands']]).encode() + b'\\n')
        os._exit(0)
    os.wait()
`;

function batch(jobs: { cwd: string; commands: string[][] }[]) {
  const lines = must(PYTHON, ['-c', BATCH], { input: JSON.stringify(jobs) })
    .trim()
    .split('\n');
  if (lines.length !== jobs.length) throw new Error(`hg answered ${lines.length} of ${jobs.length} jobs`);
  return lines.map((line) => JSON.parse(line) as { code: number; stdout: string; stderr: string }[]);
}

/** Runs hg commands that have to succeed, and returns what the last printed. */
export function hg(cwd: string, ...commands: string[][]) {
  const [results] = batch([{ cwd, commands }]);
  const failed = results.find(({ code }) => code !== 0);
  if (failed) throw new Error(`hg failed in ${cwd}: ${failed.stdout}${failed.stderr}`);
  return results.at(-1)!.stdout;
}

/** Whether hg, run from each root, gives back the working copy and history that were committed. */
export function realVerdicts(roots: string[]) {
  const commands = [
    ['status', '--rev', '0', '-mard'],
    ['cat', '-r', '0', '.Dot', 'folder/file'],
  ];
  return batch(roots.map((cwd) => ({ cwd, commands }))).map(([status, cat]) => ({
    access:
      !status.code && !status.stdout && !cat.code && cat.stdout === CONTENT + CONTENT ? 'read-write' : 'none',
    stderr: status.stderr || cat.stderr,
  }));
}

/** The requirements that hg sees in each repository, once it has verified it and taken a new commit. */
export function soundRequirements(...roots: string[]) {
  const commands = [
    ['status', '--rev', '0', '-mard'],
    ['commit', '-m', 'Probe', '--config', 'ui.allowemptycommit=yes'],
    ['verify'],
    ['debugrequires'],
  ];
  return batch(roots.map((cwd) => ({ cwd, commands }))).map((results, index) => {
    const failed = results.find(({ code }) => code !== 0) ?? (results[0].stdout ? results[0] : undefined);
    if (failed) throw new Error(`${roots[index]} is not sound: ${failed.stdout}${failed.stderr}`);
    return results.at(-1)!.stdout.trim().split('\n');
  });
}

/** A repository with one commit, made with these settings. */
export function repository(settings: string[] = [], root = join(tempDir(), 'repo')) {
  return copyTemplate(`hg ${settings}`, root, (template) => {
    fs.mkdirSync(join(template, 'folder'));
    for (const file of ['.Dot', 'folder/file']) fs.writeFileSync(join(template, file), CONTENT);
    const options = config([NO_NODEMAP, ...settings, ...SLOW_PATHS]);
    hg(template, ['init', ...options], ['commit', '-Am', 'First', ...options]);
  });
}

/** A source and its share, side by side. */
export function share(settings: string[] = [], ...options: string[]) {
  const folder = copyTemplate(`hg share ${settings} ${options}`, tempDir(), (template) => {
    repository(settings, join(template, 'source'));
    hg(template, ['share', ...options, 'source', 'share', ...config(['extensions.share=', ...settings])]);
    edit(join(template, 'share'), 'sharedpath', (path) => path.replace(template, '<folder>'));
  });
  const root = join(folder, 'share');
  edit(root, 'sharedpath', (path) => path.replace('<folder>', folder));
  return { source: join(folder, 'source'), root };
}

export const read = (root: string, name: string) => fs.readFileSync(join(root, '.hg', name), 'utf8');

export function write(root: string, name: string, content: string | Buffer) {
  fs.writeFileSync(join(root, '.hg', name), content);
  return root;
}

export const edit = (root: string, name: string, change: (text: string) => string | Buffer) =>
  write(root, name, change(read(root, name)));

export const addRequirement = (root: string, name: string) =>
  edit(root, 'store/requires', (text) => `${text}${name}\n`);

export function remove(root: string, name: string) {
  fs.rmSync(join(root, '.hg', name), { recursive: true });
  return root;
}

export const leftovers = (root: string) =>
  fs.readdirSync(join(root, '.hg')).filter((name) => /^(upgrade\.|wlock|journal)/.test(name));

export const codes = (dir) => dir.findings.map(({ code }) => code);

/** The id of a process that has ended. */
export const deadPid = () => Number(run('sh', ['-c', 'echo $$']).stdout);

/** The text of a lock taken on this machine, as hg itself words it. */
export function lockText(pid: number) {
  const script = 'from mercurial import lock; print(lock._getlockprefix().decode())';
  return `${must(PYTHON, ['-c', script]).trim()}:${pid}`;
}

/** Runs `work` with an `hg` on PATH that is the real one with one more extension, during `--run` only. */
export async function withExtension<T>(source: string, work: () => Promise<T>) {
  const folder = join(process.env.TEST_SANDBOX!, 'wrapper');
  if (!fs.existsSync(folder)) {
    fs.mkdirSync(folder);
    const script = `#!/bin/sh\ncase "$*" in *--run*) set -- --config "extensions.fault=${folder}/fault.py" "$@";; esac\nexec ${HG} "$@"\n`;
    fs.writeFileSync(join(folder, 'hg'), script, { mode: 0o755 });
  }
  fs.writeFileSync(join(folder, 'fault.py'), source);
  const { PATH } = process.env;
  Object.assign(process.env, { PATH: folder + delimiter + PATH, PYTHONDONTWRITEBYTECODE: '1' });
  try {
    return await work();
  } finally {
    process.env.PATH = PATH;
  }
}

/** An extension that does `action` just before hg renames or removes a path that matches, for the nth time. */
export const faultAt = (pattern: string, nth = 1, action = 'os.kill(os.getpid(), 9)') => `
import os, re, sys, signal
left = [${nth}]
def watch(event, args):
    if event in ('os.rename', 'os.remove'):
        path = os.fsdecode(args[1 if event == 'os.rename' else 0])
        if re.search(r'${pattern}', event[3:] + ' ' + path):
            left[0] -= 1
            if left[0] == 0:
                ${action}
sys.addaudithook(watch)
`;

/** Has real hg die during an upgrade, with nobody there to clear up. */
export function killUpgrade(root: string, settings: string[], fault: string, ...options: string[]) {
  const extension = join(tempDir(), 'fault.py');
  fs.writeFileSync(extension, fault);
  const args = [
    'debugupgraderepo',
    '--run',
    ...options,
    ...config([NO_NODEMAP, ...settings, ...SLOW_PATHS, `extensions.fault=${extension}`]),
  ];
  const { code, stderr } = run('hg', args, { cwd: root });
  if (code !== null) throw new Error(`hg was not killed: ${stderr}`);
  return root;
}

/** The system, the directory and the context, for what an editor would ask. */
export async function inEditor(root: string) {
  const workspace = await open(root);
  const entry = workspace.repositories().find(({ dir }) => dir.root === root)!;
  return { workspace, entry, context: workspace.context(entry) };
}
