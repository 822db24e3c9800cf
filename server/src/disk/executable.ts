import { accessSync, constants } from 'node:fs';
import { posix, win32 } from 'node:path';
import { bestEffort } from './errors';
import { stat } from './read';

export interface Platform {
  windows: boolean;
  env: Record<string, string | undefined>;
  isProgram(path: string): boolean;
}

const THIS_MACHINE: Platform = {
  windows: process.platform === 'win32',
  env: process.env,
  isProgram: (path) => !!stat(path)?.isFile() && !!bestEffort(() => (accessSync(path, constants.X_OK), true)),
};

/** PATH without the entries through which a workspace could supply a program: relative ones, and npm's. */
export function searchPath({ windows, env }: Platform = THIS_MACHINE): string[] {
  const paths = windows ? win32 : posix;
  return (env.PATH ?? env.Path ?? '')
    .split(paths.delimiter)
    .map((entry) => (windows ? entry.replace(/^"(.*)"$/, '$1') : entry))
    .filter((entry) => paths.isAbsolute(entry) && !/node_modules[\\/]\.bin[\\/]?$/.test(entry));
}

/** Whether a shell in `cwd` would find the program, with `extraFolders` on its PATH. Nothing is run. */
export function isOnPath(
  name: string,
  cwd: string,
  extraFolders: string[],
  platform = THIS_MACHINE,
): boolean {
  const paths = platform.windows ? win32 : posix;
  const entries = (platform.env.PATH ?? platform.env.Path ?? '').split(paths.delimiter);
  const folders = paths.basename(name) === name ? [...extraFolders, ...entries] : [''];
  const candidates = folders.map((folder) => paths.resolve(cwd, folder.replace(/^"(.*)"$/, '$1'), name));
  // Git for Windows runs scripts that have no suffix, too.
  return findExecutable(candidates, platform) !== undefined || candidates.some(platform.isProgram);
}

/** Each name is an absolute path or a bare name to look for on PATH. The first that is found wins. */
export function findExecutable(
  names: readonly string[],
  platform: Platform = THIS_MACHINE,
): string | undefined {
  const paths = platform.windows ? win32 : posix;
  for (const name of names) {
    const needsSuffix = platform.windows && !/\.(exe|com|cmd|bat)$/i.test(name);
    const spellings = needsSuffix ? ['.exe', '.com', '.cmd', '.bat'].map((suffix) => name + suffix) : [name];
    const onPath = paths.basename(name) === name ? searchPath(platform) : [];
    const candidates = paths.isAbsolute(name)
      ? spellings
      : onPath.flatMap((folder) => spellings.map((spelling) => paths.join(folder, spelling)));
    const found = candidates.find((candidate) => platform.isProgram(candidate));
    if (found) return found;
  }
  return undefined;
}

/** Where a Windows installer puts a program, for all users or for one. It need not add that place to PATH. */
export function windowsInstallPaths(program: string, { windows, env }: Platform = THIS_MACHINE): string[] {
  if (!windows) return [];
  const ownPrograms = env.LocalAppData && win32.join(env.LocalAppData, 'Programs');
  return [env.ProgramW6432, env.ProgramFiles, env['ProgramFiles(x86)'], ownPrograms].flatMap((folder) =>
    folder && win32.isAbsolute(folder) ? win32.join(folder, program) : [],
  );
}
