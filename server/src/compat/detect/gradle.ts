import { parse as parseToml } from 'smol-toml';
import { plainVersion, type Detector, type Mention, type Project } from './project';

const PLUGINS = new Map([
  ['org.ajoberstar.grgit', 'grgit'],
  ['org.ajoberstar.grgit.service', 'grgit'],
  ['pl.allegro.tech.build.axion-release', 'axion-release'],
  ['com.diffplug.spotless', 'spotless-gradle'],
  ['fr.brouillard.oss.gradle.jgitver', 'jgitver'],
]);

/** A plugin by its id or its alias, then the rest of the statement, which goes on while lines start with a dot. */
const REQUEST = /\b(?:id[ \t(]+['"]([\w.-]+)['"]|alias[ \t(]+libs\.plugins\.([\w.]+))((?:[^\n;]|\n\s*\.)*)/g;

const CATALOG = 'gradle/libs.versions.toml';

type Plugin = { id?: string; version?: unknown };

/** The plugins of the default version catalog, by the names that a build script has for them. */
function readVersionCatalog(project: Project): Map<string, Plugin> {
  const { plugins = {}, versions = {} } = parseToml(project.read(CATALOG)?.text ?? '') as {
    plugins?: Record<string, string | { id?: string; version?: string | { ref?: string } }>;
    versions?: Record<string, unknown>;
  };
  return new Map(
    Object.entries(plugins).map(([alias, entry]) => {
      const [id, version] =
        typeof entry === 'string' ? entry.split(':') : ([entry.id, entry.version] as const);
      return [
        alias.replace(/[-_]/g, '.'),
        { id, version: typeof version === 'object' ? versions[version.ref ?? ''] : version },
      ];
    }),
  );
}

/** A build script is a program, so only the plain statements of its `plugins` block are read. */
function detect(project: Project, name: string): Mention[] {
  const file = project.read(name);
  // Comments and long strings are blanked, which keeps every offset.
  const code = file?.text.replace(
    /"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|\/\*[^]*?(?:\*\/|$)|\/\/.*|("[^"\r\n]*"|'[^'\r\n]*')/g,
    (match, kept?: string) => kept ?? match.replace(/./g, ' '),
  );
  const block = code && /^plugins\s*\{[^{}]*\}/m.exec(code);
  if (!file || !block) return [];
  const catalog = block[0].includes('libs.plugins.')
    ? project.parsing(CATALOG, () => readVersionCatalog(project))
    : undefined;
  const ratchets = code.includes('ratchetFrom');
  return [...block[0].matchAll(REQUEST)].flatMap(({ 1: id, 2: alias, 3: rest = '', index }): Mention[] => {
    const plugin = alias
      ? catalog?.get(alias)
      : { id, version: /\bversion[ \t(]+['"]([^'"]*)/.exec(rest)?.[1] };
    const tool = PLUGINS.get(plugin?.id ?? '');
    if (!tool) return [];
    const unapplied = /\bapply\b(?![ \t(]+true)/.test(rest);
    const dependencyOnly = unapplied || (tool === 'spotless-gradle' && !ratchets) || undefined;
    // The versions of jgitver's plugins are not those of its library.
    const version = tool === 'jgitver' ? undefined : plainVersion(plugin?.version);
    return [{ tool, dependencyOnly, version, ...file.placeAt(block.index + index) }];
  });
}

export const GRADLE: Detector[] = [
  { trigger: /^build\.gradle$/, detect },
  { trigger: /^build\.gradle\.kts$/, detect },
];
