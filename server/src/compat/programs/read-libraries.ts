import { basename } from 'node:path';
import { disk, stat } from '../../disk/read';
import { searchFile } from '../../disk/search';
import { parseGoVersion } from '../../model/version';

const MAX_PROGRAM_SIZE = 512 << 20;
const MAX_MATCHES = 20_000;
const CONTEXT = 256;

/** Programs that stand in for many tools, through links to themselves. */
const SHIMS = /^(rustup(-init)?|mise|asdf|snap|volta-shim|proto-shim|aqua-proxy|shim)(\.exe)?$/i;

export interface FoundLibrary {
  /** A library, or a wrapper of the catalogue that tells which library it holds. */
  name: string;
  /** Empty where the program names none. */
  version: string;
  /** It is loaded from the system, so only its minor release is known. */
  isShared?: boolean;
  /** The optional features that its name shows to be built in. */
  buildFeatures?: string[];
}

export interface ProgramContents {
  libraries: FoundLibrary[];
  /** It only starts another program. */
  isLauncher: boolean;
}

/** Reads a program, and never runs it. `path` has no links in it. */
export function readProgram(path: string): ProgramContents {
  const stats = stat(path);
  if (!stats?.isFile() || stats.size > MAX_PROGRAM_SIZE) return { libraries: [], isLauncher: false };
  const start = disk.readAt(path, 0, 2);
  const isScript = /\.(cmd|bat)$/i.test(path) || (start.status === 'ok' && start.bytes.toString() === '#!');
  if (isScript || SHIMS.test(basename(path))) return { libraries: [], isLauncher: true };

  const text = searchFile(
    path,
    ['git2', 'gix-0', 'gix-1', '/go-git/v', '/go-git.v', 'RUSTUP_INIT'],
    CONTEXT,
    MAX_MATCHES,
  ).join('\0');
  const libraries = [...findLibgit2(text), ...findGitoxide(text), ...findGoGit(text)];
  // rustup's proxies are copies of it or hard links, under the names of the tools.
  return { libraries, isLauncher: !libraries.length && text.includes('RUSTUP_INIT') };
}

function findVersions(text: string, pattern: RegExp, name: string): FoundLibrary[] {
  const versions = new Set(
    [...text.matchAll(pattern)].flatMap((match) => match.slice(1).find(Boolean) ?? []),
  );
  return [...versions].map((version) => ({ name, version }));
}

/** The names of the shared library on each system. A Python wheel or a NuGet package adds a hash to the name. */
const SHARED_LIBGIT2 =
  /(?<![\w-])(?:lib)?git2(-experimental)?(?:-[\da-f]{7,})?(?:\.so(?:\.([\d.]+))?|(?:[.-]([\d.]+))?\.(?:dylib|dll))(?![\w.])/g;

function findSharedLibgit2(text: string): FoundLibrary[] {
  const found = new Map<string, FoundLibrary>();
  for (const [, experimental, afterSuffix, beforeSuffix] of text.matchAll(SHARED_LIBGIT2)) {
    const version = releaseOfSoname(afterSuffix ?? beforeSuffix ?? '');
    // SHA-256 is the one experiment that gives the library this name.
    const build = experimental ? { buildFeatures: ['sha256'] } : {};
    found.set(`${version}${experimental}`, { name: 'libgit2', version, isShared: true, ...build });
  }
  return [...found.values()];
}

/** Releases 0.21 to 0.28 have only their minor number in the name, and those before them a 0. */
function releaseOfSoname(numbers: string): string {
  if (/^2\d$/.test(numbers)) return `0.${numbers}`;
  return /^\d+\.\d+/.exec(numbers)?.[0] ?? '';
}

/** A Rust program keeps the paths of its crates' sources for its panic messages. The most exact trace wins. */
function findLibgit2(text: string): FoundLibrary[] {
  const shared = findSharedLibgit2(text);
  const traces = [
    shared.filter(({ version }) => version),
    findVersions(text, /libgit2-sys-[\d.]+\+(\d+\.\d+\.\d+)[\\/]/g, 'libgit2'),
    findVersions(text, /libgit2-sys-(\d+\.\d+\.\d+)[\\/]/g, 'libgit2-sys'),
    findVersions(text, /[\\/]git2-(\d+\.\d+\.\d+)[\\/]/g, 'git2'),
    shared,
  ];
  return traces.find(({ length }) => length) ?? [];
}

/** Only the crate `gix` has the library's version; `gix-index` and its kin have their own. */
function findGitoxide(text: string): FoundLibrary[] {
  return findVersions(text, /[\\/]gix-(\d+\.\d+\.\d+)[\\/]/g, 'gitoxide');
}

/** A Go program lists its modules, each perhaps followed by the one that replaces it. */
function findGoGit(text: string): FoundLibrary[] {
  const lines = text.matchAll(/\ndep\t\S+\/go-git[./]v\d+\t(\S+)[^\n\0]*\n(?:=>\t\S+\t(\S+))?/g);
  const versions = new Set(
    [...lines].map(([, version = '', replacement = version]) => parseGoVersion(replacement)),
  );
  return [...versions].map((version) => ({ name: 'go-git', version }));
}
