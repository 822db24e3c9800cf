import { plainVersion, type Detector, type Mention, type Project } from './project';
import type { ToolName } from './tool-names';
import { readXml, select, textAt, type XmlElement } from './xml';

const PLUGINS = new Map<string, ToolName>([
  ['git-commit-id-maven-plugin', 'git-commit-id'],
  ['git-commit-id-plugin', 'git-commit-id'],
  ['spotless-maven-plugin', 'spotless-maven'],
]);

/** The properties that keep each tool from using JGit. */
const SWITCHES: Partial<Record<ToolName, string[]>> = {
  'git-commit-id': ['maven.gitcommitid.skip', 'maven.gitcommitid.nativegit'],
  'spotless-maven': ['spotless.skip', 'spotless.check.skip'],
};

const MAX_PLUGINS = 20;

const ROOT = /^\$\{((project\.)?basedir|project\.rootDirectory|maven\.multiModuleProjectDirectory)\}/;

/** A value that cannot be worked out may be true. */
const mayBeOn = (value: string | undefined): boolean => Boolean(value) && value !== 'false';

/** The properties that every run of Maven is given. They win over the POM's. */
function definedIn(project: Project): Map<string, string> {
  const text = project.names.includes('.mvn') ? project.read('.mvn/maven.config')?.text : undefined;
  const found =
    text?.replace(/^#.*/gm, '').matchAll(/(?<!\S)(?:-D|--define=?)\s*([\w.-]+)(?:=(\S*))?/g) ?? [];
  return new Map([...found].map(([, name = '', value = 'true']) => [name, value]));
}

function fromPom(project: Project): Mention[] {
  const file = project.read('pom.xml');
  const pom = file && readXml(file);
  if (!file || !pom) return [];
  const defined = definedIn(project);
  const property = (name: string): string | undefined =>
    defined.get(name) ?? textAt(pom, `properties/${name}`);
  const valueAt = (from: XmlElement | undefined, path: string): string | undefined =>
    textAt(from, path)?.replace(/^\$\{([\w.-]+)\}$/, (_, name: string) => property(name) ?? '?');
  const locateElement = (element: XmlElement): Omit<Mention, 'tool'> =>
    file.placeAt(select(element, 'artifactId')[0]?.start ?? 0);
  const jgitIn = (element: XmlElement): XmlElement | undefined =>
    select(element, 'dependencies/dependency').find(
      (each) => textAt(each, 'artifactId') === 'org.eclipse.jgit',
    );
  const jgit = (dependency: XmlElement): Mention => ({
    tool: 'jgit',
    version: /^\d+\.\d+/.exec(valueAt(dependency, 'version') ?? '')?.[0],
    ...locateElement(dependency),
  });

  // A plugin that is only managed, or only in a profile, may never run.
  const plugins = select(pom, 'build/plugins/plugin')
    .filter((plugin) => PLUGINS.has(textAt(plugin, 'artifactId') ?? ''))
    .slice(0, MAX_PLUGINS)
    .flatMap((plugin): Mention[] => {
      const id = textAt(plugin, 'artifactId') ?? '';
      const tool = PLUGINS.get(id);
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
      const switches = [option('skip'), option('useNativeGit'), ...(SWITCHES[tool] ?? []).map(property)];
      const phases = [plugin, managed]
        .map((each) => select(each, 'executions/execution').map((run) => valueAt(run, 'phase')))
        .find(({ length }) => length);
      const gitDir = option('dotGitDirectory')?.replace(ROOT, '.');
      if (switches.some(mayBeOn) || phases?.every((phase) => phase === 'none')) return [];
      if (gitDir && !project.isOwnGitDir(gitDir)) return [];
      const dependencyOnly = (tool === 'spotless-maven' && !option('ratchetFrom')) || undefined;
      const override = jgitIn(plugin) ?? (managed && jgitIn(managed));
      const version = plainVersion(valueAt(plugin, 'version') ?? valueAt(managed, 'version'));
      return [
        { ...(override ? jgit(override) : { tool, version, ...locateElement(plugin) }), dependencyOnly },
      ];
    });
  const library = jgitIn(pom);
  return library ? [...plugins, { ...jgit(library), dependencyOnly: true }] : plugins;
}

function fromExtensions(project: Project): Mention[] {
  const file = project.read('.mvn/extensions.xml');
  const id = select(file && readXml(file), 'extension/artifactId').find(
    ({ text }) => text.trim() === 'jgitver-maven-plugin',
  );
  if (!file || !id || mayBeOn(definedIn(project).get('jgitver.skip'))) return [];
  return [{ tool: 'jgitver', ...file.placeAt(id.start) }];
}

export const MAVEN: Detector[] = [
  { trigger: /^pom\.xml$/, detect: fromPom },
  { trigger: /^\.mvn$/, detect: fromExtensions },
];
