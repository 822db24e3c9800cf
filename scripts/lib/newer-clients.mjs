import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE } from './project.mjs';
import { isInstalled } from './system-packages.mjs';

/** Each range ends with the newest release that the catalogue knows, since the tests hold the two against each other. */
const PACKAGES = { git: 'git>=2.48,<2.57', hg: 'mercurial>=6.6,<7.2' };

/** Programs that are built on libgit2, gitoxide and go-git, one of which reads only the config. */
const TOOLS = [
  'bat=0.26.1',
  'git-delta=0.19.2',
  'jujutsu=0.40.0',
  'chezmoi=2.70.0',
  'starship=1.24.2',
  'onefetch=2.26.1',
];

/**
 * Installs packages from conda-forge, and from no other channel, into a folder of their own.
 * @param {string} prefix
 * @param {string[]} args
 * @returns {boolean} Whether micromamba succeeded.
 */
export function installFromCondaForge(prefix, ...args) {
  rmSync(prefix, { recursive: true, force: true });
  const channel = ['--override-channels', '--channel', 'conda-forge'];
  const command = ['create', '--yes', '--quiet', '--prefix', prefix, ...channel, ...args];
  return spawnSync('micromamba', command, { stdio: 'inherit' }).status === 0;
}

/**
 * Installs a current Git and Mercurial into the project's cache.
 * @returns {string | undefined} A folder that holds only links to them. Nothing without micromamba.
 */
export function installNewerClients() {
  if (!isInstalled('micromamba')) return undefined;
  const links = join(CACHE, 'clients', 'bin');
  mkdirSync(links, { recursive: true });
  for (const [program, spec] of Object.entries(PACKAGES)) {
    const prefix = join(CACHE, 'clients', spec.replace(/\W+/g, '-'));
    const [link, target] = [join(links, program), join(prefix, 'bin', program)];
    // The link is made last, so that an interrupted install does not count.
    if (existsSync(link) && existsSync(target)) continue;
    rmSync(link, { force: true });
    console.log(`Installing ${spec} from conda-forge…`);
    if (installFromCondaForge(prefix, spec)) symlinkSync(target, link);
    else console.error(`micromamba could not install ${spec}.`);
  }
  return links;
}

/**
 * Installs exact releases into a folder of the project's cache, unless they are there. Does nothing without micromamba.
 * @param {string} folder
 * @param {string[]} packages
 */
function installPinned(folder, packages) {
  const prefix = join(CACHE, folder);
  const record = join(prefix, 'installed.txt');
  const isCurrent = existsSync(record) && readFileSync(record, 'utf8') === packages.join();
  if (isCurrent || !isInstalled('micromamba')) return;
  console.log(`Installing ${packages.join(', ')} from conda-forge…`);
  if (installFromCondaForge(prefix, ...packages)) writeFileSync(record, packages.join());
  else console.error('micromamba could not install them.');
}

/** Installs the tools that verdicts are held against, and a Git whose ref migration spoils reflogs. */
export function installRealTools() {
  installPinned('tools', TOOLS);
  installPinned('git-2.49', ['git=2.49.0']);
}
