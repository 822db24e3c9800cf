import { parse as parseToml } from 'smol-toml';
import { plainVersion, type Detector, type ProjectFile } from './project';

// A library in a lockfile may serve only other repositories, so all of these count as mere dependencies.

const LIMIT = 4 << 20;
const MAX_REMEMBERED = 16;

/** `needle` is text on the line that names it. */
type Found = { tool: string; version?: string; needle: string };

const RUST = ['libgit2-sys', 'gix'];
const PYTHON = ['pygit2', 'dulwich', 'gitpython'];
const NODE = ['nodegit', 'isomorphic-git', 'dugite', 'es-git', 'wasm-git', '@napi-rs/simple-git'];

function tomlPackages({ text }: ProjectFile, names: string[]): Found[] {
  return (parseToml(text).package as { name: string; version?: string }[])
    .filter(({ name }) => names.includes(name.toLowerCase()))
    .map(({ name, version }) => {
      // libgit2-sys names its libgit2 after a plus.
      const [own, engine] = version?.split('+') ?? [];
      return {
        tool: engine && name === 'libgit2-sys' ? 'libgit2' : name,
        version: engine ?? own,
        needle: `name = "${name}"`,
      };
    });
}

function npmPackages({ text }: ProjectFile, names: string[]): Found[] {
  const { packages } = JSON.parse(text) as { packages: Record<string, { version?: string }> };
  return names.flatMap((tool) => {
    const entry = packages[`node_modules/${tool}`];
    return entry ? { tool, version: entry.version, needle: `"node_modules/${tool}"` } : [];
  });
}

/** For formats with one dependency to a line. The pattern captures its name and version. */
const byLine =
  (pattern: RegExp) =>
  ({ text }: ProjectFile): Found[] =>
    [...text.matchAll(pattern)].map(([needle, tool = '', version]) => ({ tool, version, needle }));

/** A lockfile can be large, and a directory is examined again whenever its index changes. */
const remembered = new Map<string, { text: string; found: Found[] }>();

function lockfile(
  trigger: RegExp,
  names: string[],
  parse: (file: ProjectFile, names: string[]) => Found[],
): Detector {
  const mention = new RegExp(names.join('|'), 'i');
  return {
    trigger,
    detect(project, name) {
      const file = project.read(name, LIMIT);
      if (!file || !mention.test(file.text)) return [];
      const earlier = remembered.get(file.file);
      const found = earlier?.text === file.text ? earlier.found : parse(file, names);
      if (remembered.size === MAX_REMEMBERED) remembered.clear();
      remembered.set(file.file, { text: file.text, found });
      return found.map(({ tool, version, needle }) => ({
        tool,
        version: plainVersion(version),
        dependencyOnly: true,
        ...file.locate(needle),
      }));
    },
  };
}

export const LOCKFILES: Detector[] = [
  lockfile(/^Cargo\.lock$/, RUST, tomlPackages),
  lockfile(/^(poetry|uv)\.lock$/, PYTHON, tomlPackages),
  lockfile(/^package-lock\.json$/, NODE, npmPackages),
  lockfile(
    /^requirements\.txt$/,
    PYTHON,
    byLine(/^(pygit2|dulwich|gitpython)(?![\w.-])(?: *== *([^\s;#]+))?/gim),
  ),
  lockfile(/^Gemfile\.lock$/, ['rugged'], byLine(/^ {4}(rugged) \((.+)\)/gm)),
  lockfile(
    /^go\.mod$/,
    ['go-git'],
    byLine(/^(?:require)?[ \t]+(?:github\.com\/go-git|gopkg\.in\/src-d)\/(go-git)[./]v\d+ (\S+)/gm),
  ),
];
