import { join } from 'node:path';
import { splitStatements, type Statement } from './gradle-script';
import { GradleValues, type Coordinates } from './gradle-values';
import { MAX_PROJECTS, type Detector, type Mention, type Project, type ProjectFile } from './project';
import type { ToolName } from './tool-names';

/** By a plugin's id, and by the module that holds it. */
const TOOLS = new Map<string, ToolName>([
  ['org.ajoberstar.grgit', 'grgit'],
  ['org.ajoberstar.grgit.service', 'grgit'],
  ['org.ajoberstar.grgit:grgit-gradle', 'grgit'],
  ['org.ajoberstar.grgit:grgit-core', 'grgit'],
  ['pl.allegro.tech.build.axion-release', 'axion-release'],
  ['pl.allegro.tech.build:axion-release-plugin', 'axion-release'],
  ['com.diffplug.spotless', 'spotless-gradle'],
  ['com.diffplug.gradle.spotless', 'spotless-gradle'],
  ['com.diffplug.spotless:spotless-plugin-gradle', 'spotless-gradle'],
  ['fr.brouillard.oss.gradle.jgitver', 'jgitver'],
  ['gradle.plugin.fr.brouillard.oss.gradle:gradle-jgitver-plugin', 'jgitver'],
  ['org.eclipse.jgit:org.eclipse.jgit', 'jgit'],
]);

const PLUGIN_ID = /^(?:id[ (]*['"]|`)([\w.-]+)['"`]/;
const PLUGIN_ALIAS = /^(?:alias|id)[ (]+(.*)/;
const PLUGIN_VERSION = /[ .)'"]version(?: ?\( ?(.*?) ?\)| ?(.*?))(?:[ .]apply\b.*)?$/;
const APPLY = /^(?:\w+\.)*apply[ (]*(?:plugin ?[:=] ?)?(?:['"]([\w.-]+)['"]|(.*))/;
const DEPENDENCY = /^['"]?\w+['"]?[ (]*(.*?)[ )]*$/;

type ScriptStatement = Statement & { file: ProjectFile };

/** `pins` only says which version to take, should the plugin be asked for. */
interface Use extends Coordinates {
  effect: 'pins' | 'loads' | 'applies';
}

function readScript(project: Project, name: string): ScriptStatement[] {
  const files = [name, `${name}.kts`].flatMap((each) => project.read(each) ?? []);
  return files.flatMap((file) => splitStatements(file.text).map((statement) => ({ ...statement, file })));
}

/** The settings, the root's build script, and those of the first projects that the settings include. */
function readBuild(project: Project): ScriptStatement[] {
  const settings = readScript(project, 'settings.gradle');
  const included = settings
    .filter(({ text }) => /^include\b/.test(text))
    .flatMap(({ text }) => [...text.matchAll(/['"]:?([^'"$]+)['"]/g)])
    .slice(0, MAX_PROJECTS)
    .flatMap(([, path = '']) => project.nameOf('.', path.replaceAll(':', '/')) ?? []);
  return [
    ...settings,
    ...['.', ...included].flatMap((folder) => readScript(project, join(folder, 'build.gradle'))),
  ];
}

function readPluginRequest({ text, within }: Statement, values: GradleValues): Use | undefined {
  const id = PLUGIN_ID.exec(text)?.[1];
  const plugin: Coordinates | undefined = id
    ? { id }
    : values.fromCatalog(PLUGIN_ALIAS.exec(text)?.[1] ?? '');
  if (!plugin) return undefined;
  const [, called, infix] = PLUGIN_VERSION.exec(text) ?? [];
  const isUnapplied = /\bapply\b(?![ (]+true)/.test(text);
  const effect = within !== '/plugins' ? 'pins' : isUnapplied ? 'loads' : 'applies';
  return { id: plugin.id, version: called ?? infix ?? plugin.version, effect };
}

/** Reads `'group:name:1.0'`, `group: 'group', name: 'name', version: '1.0'` and `libs.name`. */
function readDependency(text: string, values: GradleValues): Coordinates | undefined {
  const notation = DEPENDENCY.exec(text)?.[1] ?? '';
  const [, id, version] =
    /^['"]([\w.-]+:[\w.-]+)(?::([^:@]*?))?(?:[:@]\w+)*['"](?:[,)]|$)/.exec(notation) ?? [];
  if (id) return { id, version };
  const argument = (key: string): string | undefined =>
    new RegExp(`\\b${key} ?[:=] ?['"]?([^'", ]+)`).exec(notation)?.[1];
  if (argument('group'))
    return { id: `${argument('group')}:${argument('name')}`, version: argument('version') };
  return values.fromCatalog(notation);
}

function readUse(statement: Statement, values: GradleValues): Use | undefined {
  const { text, within } = statement;
  if (within === '/plugins' || within === '/pluginManagement/plugins')
    return readPluginRequest(statement, values);
  const [applies, id, accessor = ''] = APPLY.exec(text) ?? [];
  if (applies) return { id: id ?? values.fromCatalog(accessor)?.id ?? '', effect: 'applies' };
  // A script can call grgit's library by itself, without the plugin.
  if (/^[^'"]*\bGrgit\.open\b/.test(text)) return { id: 'org.ajoberstar.grgit', effect: 'applies' };
  const dependency = within.endsWith('/dependencies') ? readDependency(text, values) : undefined;
  // The module `ID:ID.gradle.plugin` stands for the plugin of that id.
  return (
    dependency && { ...dependency, id: dependency.id.replace(/:.*\.gradle\.plugin$/, ''), effect: 'loads' }
  );
}

/** A build script is a program, so only its plain statements are read. */
function detect(project: Project): Mention[] {
  const statements = readBuild(project);
  const values = new GradleValues(project, statements);
  const usesByTool = new Map<ToolName, (Use & ScriptStatement)[]>();
  for (const statement of statements) {
    const use = readUse(statement, values);
    const tool = TOOLS.get(use?.id ?? '');
    if (!use || !tool) continue;
    if (!usesByTool.has(tool)) usesByTool.set(tool, []);
    usesByTool.get(tool)?.push({ ...use, ...statement });
  }
  const ratchets = statements.some(({ text }) => text.includes('ratchetFrom'));
  return [...usesByTool].flatMap(([tool, uses]): Mention[] => {
    const requests = uses.filter(({ effect }) => effect !== 'pins');
    const [first] = requests;
    if (!first) return [];
    const runs = uses.some(({ effect }) => effect === 'applies') && (tool !== 'spotless-gradle' || ratchets);
    const written = [...requests, ...uses].find(({ version }) => version)?.version;
    // The versions of jgitver's plugins are not those of its library.
    const version = written && tool !== 'jgitver' ? values.version(written) : undefined;
    return [{ tool, dependencyOnly: !runs || undefined, version, ...first.file.placeAt(first.offset) }];
  });
}

export const GRADLE: Detector[] = [{ trigger: /^(build|settings)\.gradle(\.kts)?$/, detect }];
