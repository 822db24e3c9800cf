// Imports only Node's own modules: it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { createInterface } from 'node:readline/promises';

/** The programs that the tests run and the files that they load, with the Debian packages of each. */
export const CLIENTS = { brz: 'brz', hg: 'mercurial', git: 'git' };
export const EVERYTHING = {
  ...CLIENTS,
  chromium: 'chromium',
  'git-lfs': 'git-lfs',
  nvim: 'neovim',
  ps: 'procps',
  script: 'bsdutils',
  unshare: 'util-linux',
  javac: 'default-jdk-headless',
  '/usr/share/java/org.eclipse.jgit.jar': 'libjgit-java',
  '/usr/share/java/commons-codec.jar': 'libcommons-codec-java',
  '/usr/lib/python3/dist-packages/pygit2': 'python3-pygit2',
  '/usr/lib/python3/dist-packages/dulwich': 'python3-dulwich',
  '/usr/lib/python3/dist-packages/git': 'python3-git',
};
export const WINE = { ...CLIENTS, wine: 'wine wine64' };

/** @param {string} program */
export function isInstalled(program) {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(resolve(folder, program)));
}

/** @param {string} question */
async function agrees(question) {
  if (!process.stdin.isTTY) return false;
  const prompt = createInterface({ input: process.stdin, output: process.stdout });
  const answer = await prompt.question(`${question} [y/N] `).finally(() => prompt.close());
  return /^y/i.test(answer);
}

/**
 * On Debian, installs the programs that are missing. Elsewhere, names them and throws.
 * @param {Record<string, string>} programs
 */
export async function ensureSystemPackages(programs) {
  const missing = Object.entries(programs).filter(([program]) => !isInstalled(program));
  if (!missing.length) return;
  const packages = missing.flatMap(([, names]) => names.split(' '));
  const need = `The tests need these: ${missing.map(([program]) => program).join(', ')}.`;
  if (!existsSync('/etc/debian_version')) throw new Error(`${need} Install them and try again.`);

  const root = process.getuid?.() === 0;
  if (
    !root &&
    !process.env.CI &&
    !(await agrees(`${need} Install ${packages.join(', ')} with sudo apt-get?`))
  ) {
    throw new Error(`${need} Run: sudo apt-get install ${packages.join(' ')}`);
  }
  for (const action of [['update'], ['install', '--yes', '--no-install-recommends', ...packages]]) {
    const command = [
      'DEBIAN_FRONTEND=noninteractive',
      'apt-get',
      '-q',
      '-o',
      'DPkg::Lock::Timeout=120',
      ...action,
    ];
    const { status } = spawnSync(root ? 'env' : 'sudo', root ? command : ['env', ...command], {
      stdio: 'inherit',
    });
    // One unreachable source fails an update, and the install may succeed all the same.
    if (status !== 0 && action[0] === 'install')
      throw new Error(`apt-get could not install ${packages.join(', ')}.`);
  }
}
