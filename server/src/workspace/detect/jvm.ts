import { plainVersion, type Detector, type Mention, type Project } from './project';
import { select, textAt, xmlOf, type XmlElement } from './xml';

const MAVEN_PLUGINS = new Map([
  ['git-commit-id-maven-plugin', 'git-commit-id'],
  ['git-commit-id-plugin', 'git-commit-id'],
  ['spotless-maven-plugin', 'spotless-maven'],
]);

const GRADLE_PLUGINS = new Map([
  ['org.ajoberstar.grgit', 'grgit'],
  ['org.ajoberstar.grgit.service', 'grgit'],
  ['pl.allegro.tech.build.axion-release', 'axion-release'],
  ['com.diffplug.spotless', 'spotless-gradle'],
  ['fr.brouillard.oss.gradle.jgitver', 'jgitver'],
]);

function maven(project: Project): Mention[] {
  const file = project.read('pom.xml');
  const pom = file && xmlOf(file);
  if (!file || !pom) return [];
  const property = (name: string): string | undefined => textAt(pom, `properties/${name}`);
  const valueAt = (from: XmlElement | undefined, path: string): string | undefined =>
    textAt(from, path)?.replace(/^\$\{([\w.-]+)\}$/, (_, name: string) => property(name) ?? '?');
  const placeOf = (element: XmlElement): Omit<Mention, 'tool'> =>
    file.placeAt(select(element, 'artifactId')[0]?.start ?? 0);
  const jgitIn = (element: XmlElement): XmlElement | undefined =>
    select(element, 'dependencies/dependency').find(
      (each) => textAt(each, 'artifactId') === 'org.eclipse.jgit',
    );
  const jgit = (dependency: XmlElement): Mention => ({
    tool: 'jgit',
    version: /^\d+\.\d+/.exec(valueAt(dependency, 'version') ?? '')?.[0],
    ...placeOf(dependency),
  });

  // A plugin that is only managed, or only in a profile, may never run.
  const plugins = select(pom, 'build/plugins/plugin').flatMap((plugin): Mention[] => {
    const id = textAt(plugin, 'artifactId') ?? '';
    const tool = MAVEN_PLUGINS.get(id);
    if (!tool) return [];
    const managed = select(pom, 'build/pluginManagement/plugins/plugin').find(
      (each) => textAt(each, 'artifactId') === id,
    );
    const option = (name: string): string | undefined =>
      [plugin, managed]
        .flatMap((each) =>
          ['', 'executions/execution/'].map((at) => valueAt(each, `${at}configuration/${name}`)),
        )
        .find(Boolean);
    const off = [
      option('skip'),
      option('useNativeGit'),
      property('maven.gitcommitid.skip'),
      property('maven.gitcommitid.nativegit'),
    ];
    if (tool === 'git-commit-id' && off.some((value) => value && value !== 'false')) return [];
    const weak = (tool === 'spotless-maven' && !option('ratchetFrom')) || undefined;
    const override = jgitIn(plugin) ?? (managed && jgitIn(managed));
    const version = plainVersion(valueAt(plugin, 'version') ?? valueAt(managed, 'version'));
    return [{ ...(override ? jgit(override) : { tool, version, ...placeOf(plugin) }), weak }];
  });
  const library = jgitIn(pom);
  return library ? [...plugins, { ...jgit(library), weak: true }] : plugins;
}

/** A build script is a program, so only the plain lines of its `plugins` block are read. */
function gradle(project: Project, name: string): Mention[] {
  const file = project.read(name);
  // Comments and long strings are blanked, which keeps every offset.
  const code = file?.text.replace(
    /"""[^]*?(?:"""|$)|'''[^]*?(?:'''|$)|\/\*[^]*?(?:\*\/|$)|\/\/.*|("[^"\r\n]*"|'[^'\r\n]*')/g,
    (match, kept?: string) => kept ?? match.replace(/./g, ' '),
  );
  const block = code && /^plugins\s*\{[^{}]*\}/m.exec(code);
  if (!file || !block) return [];
  const uses = block[0].matchAll(
    /\bid[ (]+['"]([\w.-]+)['"]\)?(?:[ .]*version[ (]+['"]([^'"\r\n]*)['"]\)?)?([ .]*apply[ (]+false)?/g,
  );
  return [...uses].flatMap(({ 1: id = '', 2: version, 3: unapplied, index }): Mention[] => {
    const tool = GRADLE_PLUGINS.get(id);
    if (!tool) return [];
    const weak =
      Boolean(unapplied) || (tool === 'spotless-gradle' && !code.includes('ratchetFrom')) || undefined;
    // The versions of jgitver's plugins are not those of its library.
    return [
      {
        tool,
        weak,
        version: tool === 'jgitver' ? undefined : plainVersion(version),
        ...file.placeAt(block.index + index),
      },
    ];
  });
}

export const JVM: Detector[] = [
  { trigger: /^pom\.xml$/, detect: maven },
  { trigger: /^build\.gradle$/, detect: gradle },
  { trigger: /^build\.gradle\.kts$/, detect: gradle },
  {
    trigger: /^\.mvn$/,
    detect(project) {
      const file = project.read('.mvn/extensions.xml');
      const id = select(file && xmlOf(file), 'extension/artifactId').find(
        ({ text }) => text.trim() === 'jgitver-maven-plugin',
      );
      return file && id ? [{ tool: 'jgitver', ...file.placeAt(id.start) }] : [];
    },
  },
];
