import { FAILSAFE_SCHEMA, loadAll } from 'js-yaml';
import { parse as parseToml } from 'smol-toml';
import { parseGoVersion } from '../../model/version';
import { createLockParser } from './npm-lock';
import { plainVersion, type Detector, type Mention, type ProjectFile } from './project';
import type { ToolName } from './tool-names';

// A library in a lockfile may serve only other repositories, so all of these count as mere dependencies.

const LIMIT = 4 << 20;
const MAX_REMEMBERED = 16;
const MAX_FOUND = 20;

/** `needle` is text on the line that names it. */
type Found = { tool: ToolName; version?: string; needle: string };

const RUST: ToolName[] = ['libgit2-sys', 'gix'];
const PYTHON: ToolName[] = ['pygit2', 'dulwich', 'gitpython'];
const NODE: ToolName[] = ['nodegit', 'isomorphic-git', 'dugite', 'es-git', 'wasm-git', '@napi-rs/simple-git'];
/** Each of those holds one of these. Fewer searches are quicker, and a Node lockfile is often large. */
const NODE_HINTS = ['-git', 'nodegit', 'dugite'];
const parseNpmLock = createLockParser(NODE);

const findIgnoringCase = (names: ToolName[], written: string): ToolName | undefined =>
  names.find((name) => name === written.toLowerCase());

function tomlPackages({ text }: ProjectFile, names: ToolName[]): Found[] {
  return (parseToml(text).package as { name: string; version?: string }[]).flatMap(({ name, version }) => {
    const tool = findIgnoringCase(names, name);
    if (!tool) return [];
    // libgit2-sys names its libgit2 after a plus.
    const [own, engine] = version?.split('+') ?? [];
    return {
      tool: engine && name === 'libgit2-sys' ? 'libgit2' : tool,
      version: engine ?? own,
      needle: `name = "${name}"`,
    };
  });
}

function npmPackages({ text }: ProjectFile, names: ToolName[]): Found[] {
  type Packages = Record<string, { version?: string } | undefined>;
  // The first version of the format has only `dependencies`.
  const { packages = {}, dependencies = {} } = parseNpmLock(text) as Record<string, Packages | undefined>;
  return names.flatMap((tool) => {
    const [entry, old] = [packages[`node_modules/${tool}`], dependencies[tool]];
    if (entry) return { tool, version: entry.version, needle: `"node_modules/${tool}"` };
    return old ? { tool, version: old.version, needle: `"${tool}": {` } : [];
  });
}

/** A key is `name@version`. Older formats put a slash before it, or in the place of the `@`. */
function pnpmPackages({ text }: ProjectFile, names: ToolName[]): Found[] {
  const documents = loadAll(text, { schema: FAILSAFE_SCHEMA }) as ({ packages?: object } | null)[];
  return documents
    .flatMap((document) => Object.keys(document?.packages ?? {}))
    .flatMap((needle) => {
      const [, written, version] = /^\/?((?:@[^/@]+\/)?[^/@]+)[@/]([^(_]+)/.exec(needle) ?? [];
      const tool = names.find((name) => name === written);
      return tool ? { tool, version, needle } : [];
    });
}

/** One requirement as pip writes it: `dulwich[https] == 0.21.2 ; marker`. Only `==` gives a version. */
function pythonRequirement(line: unknown): Found[] {
  const pattern = /^[ \t]*([\w.-]+)[ \t]*(?:\[[^\]]*\])?[ \t(]*(?:===?[ \t]*([^\s;#,)\\]+))?/;
  const [needle = '', name = '', version] = (typeof line === 'string' && pattern.exec(line)) || [];
  const tool = findIgnoringCase(PYTHON, name);
  return tool ? [{ tool, version, needle: needle.trim() }] : [];
}

interface PyProject {
  project?: { dependencies?: unknown[]; 'optional-dependencies'?: Record<string, unknown[]> };
  'dependency-groups'?: Record<string, unknown[]>;
  tool?: {
    poetry?: PoetryGroup & {
      'dev-dependencies'?: PoetryGroup['dependencies'];
      group?: Record<string, PoetryGroup>;
    };
  };
}
type PoetryGroup = { dependencies?: Record<string, string | { version?: string }> };

function pyproject({ text }: ProjectFile): Found[] {
  const {
    project = {},
    'dependency-groups': groups = {},
    tool: { poetry = {} } = {},
  } = parseToml(text) as PyProject;
  const lists = [
    project.dependencies ?? [],
    ...Object.values(project['optional-dependencies'] ?? {}),
    ...Object.values(groups),
  ];
  const tables = [
    poetry.dependencies,
    poetry['dev-dependencies'],
    ...Object.values(poetry.group ?? {}).map((group) => group.dependencies),
  ];
  const inPoetry = tables
    .flatMap((table) => Object.entries(table ?? {}))
    .flatMap(([name, wanted]) => {
      const tool = findIgnoringCase(PYTHON, name);
      if (!tool) return [];
      const version = typeof wanted === 'string' ? wanted : wanted.version;
      return { tool, version: version?.replace(/^==/, ''), needle: name };
    });
  return [...lists.flat().flatMap(pythonRequirement), ...inPoetry];
}

function gems({ text }: ProjectFile): Found[] {
  return [...text.matchAll(/^ {4}rugged \((.+)\)/gm)].map(([needle, version]) => ({
    tool: 'rugged',
    version,
    needle,
  }));
}

/** A `replace` line decides which release is built, and an `exclude` line names none. */
function goModules({ text }: ProjectFile): Found[] {
  const required = new Map<string, Found>();
  const replacements: { module: string; only?: string; by: Found }[] = [];
  let block = '';
  for (const line of text.split('\n')) {
    const words = line
      .replace(/\/\/.*/, '')
      .replaceAll('"', '')
      .replace('(', ' (')
      .trim()
      .split(/\s+/);
    if (words[1] === '(' || words[0] === ')') block = words[0] === ')' ? '' : (words[0] ?? '');
    const [verb, module = '', version, ...rest] = block ? [block, ...words] : words;
    if (!/^(github\.com\/go-git|gopkg\.in\/src-d)\/go-git[./]v\d+$/.test(module)) continue;
    const found = (written = ''): Found => ({
      tool: 'go-git',
      version: parseGoVersion(written),
      needle: line.trim(),
    });
    if (verb === 'require') required.set(module, found(version));
    if (verb === 'replace')
      replacements.push({ module, only: version === '=>' ? undefined : version, by: found(rest.at(-1)) });
  }
  return [...required].map(([module, found]) => {
    const applies = replacements.filter(
      (each) => each.module === module && (!each.only || parseGoVersion(each.only) === found.version),
    );
    return (applies.find(({ only }) => only) ?? applies[0])?.by ?? found;
  });
}

/** A lockfile can be large, and a directory is examined again whenever its index changes. */
const remembered = new Map<string, { text: string; mentions: Mention[] }>();

/** `hints` are texts, in exact case, without which a file names none of the libraries and need not be decoded. */
function lockfile(
  trigger: RegExp,
  names: ToolName[],
  parse: (file: ProjectFile, names: ToolName[]) => Found[],
  hints?: string[],
): Detector {
  const mention = new RegExp(names.join('|'), 'i');
  return {
    trigger,
    detect(project, name) {
      const bytes = project.readBytes(name, LIMIT);
      // A NUL means UTF-16 or no text at all, and only decoding tells which.
      if (!bytes || (hints && !bytes.includes(0) && !hints.some((hint) => bytes.includes(hint)))) return [];
      const file = project.read(name, bytes);
      if (!file || !mention.test(file.text)) return [];
      const earlier = remembered.get(file.file);
      if (earlier?.text === file.text) return earlier.mentions;

      const distinct = new Map<string, Found>();
      for (const found of parse(file, names)) {
        const key = `${found.tool} ${found.version}`;
        if (!distinct.has(key) && distinct.size < MAX_FOUND) distinct.set(key, found);
      }
      const mentions = [...distinct.values()].map(({ tool, version, needle }) => ({
        tool,
        version: plainVersion(version),
        dependencyOnly: true,
        ...file.locate(needle),
      }));
      if (remembered.size === MAX_REMEMBERED) remembered.clear();
      remembered.set(file.file, { text: file.text, mentions });
      return mentions;
    },
  };
}

export const LOCKFILES: Detector[] = [
  lockfile(/^Cargo\.lock$/, RUST, tomlPackages, RUST),
  lockfile(/^poetry\.lock$/, PYTHON, tomlPackages),
  lockfile(/^uv\.lock$/, PYTHON, tomlPackages),
  lockfile(/^package-lock\.json$/, NODE, npmPackages, NODE_HINTS),
  lockfile(/^pnpm-lock\.yaml$/, NODE, pnpmPackages, NODE_HINTS),
  lockfile(/^requirements\.txt$/, PYTHON, ({ text }) => text.split('\n').flatMap(pythonRequirement)),
  lockfile(/^pyproject\.toml$/, PYTHON, pyproject),
  lockfile(/^Gemfile\.lock$/, ['rugged'], gems),
  lockfile(/^go\.mod$/, ['go-git'], goModules),
];
