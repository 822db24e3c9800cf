import { parse as parseToml } from 'smol-toml';
import type { Statement } from './gradle-script';
import { plainVersion, type Project } from './project';

type RichVersion = string | { ref?: string; strictly?: string; require?: string; prefer?: string };
type CatalogEntry =
  string | { id?: string; module?: string; group?: string; name?: string; version?: RichVersion };

interface Catalog {
  versions?: Record<string, RichVersion>;
  plugins?: Record<string, CatalogEntry>;
  libraries?: Record<string, CatalogEntry>;
}

/** A plugin's id, or a library's `group:name`. */
export interface Coordinates {
  id: string;
  version?: string;
}

const MAX_CATALOGS = 8;
const ASSIGNMENT =
  /^(?:(?:const|val|var|def|final|String) )*(?:(?:project|ext)\.)*(\w+)(?: ?: ?String)? ?= ?['"]([^'"]*)['"]$/;
const VARIABLE = /^(?:(?:project|rootProject|settings|ext)\.)*(\w+)$/;
const PROPERTY_CALL = /(?:[pP]roperty|extra) ?[([] ?['"]([\w.-]+)['"]/;

/** What the names in a build script stand for: properties, plain variables and the entries of version catalogs. */
export class GradleValues {
  private readonly variables = new Map<string, string>();
  /** By the names that a script has for them, such as `libs.plugins.grgit`. */
  private readonly catalogEntries = new Map<string, Coordinates>();
  private readonly catalogsRead = new Set<string>();

  constructor(
    private readonly project: Project,
    statements: Statement[],
  ) {
    const properties = project.read('gradle.properties')?.text ?? '';
    for (const [, name = '', value = ''] of properties.matchAll(/^[ \t]*([\w.-]+)[ \t=:]+(.*)/gm))
      this.variables.set(name, value);
    for (const { text } of statements) {
      const [, name, value = ''] = ASSIGNMENT.exec(text) ?? [];
      if (name) this.variables.set(name, value);
    }
  }

  /** The version that a string, a template or a name gives. */
  version(expression: string): string | undefined {
    const bare = expression.replace(/^['"]|['"]$/g, '').replace(/^\$\{?|\}$/g, '');
    const name = (VARIABLE.exec(bare) ?? PROPERTY_CALL.exec(bare))?.[1];
    const value = this.variables.get(name ?? '') ?? this.fromCatalog(bare)?.version ?? bare;
    // JGit's versions end in a date and a letter, and Gradle's `!!` only makes a version strict.
    return plainVersion(value.trim().replace(/\.\d{12}-\w+$|!!$/, ''));
  }

  fromCatalog(expression: string): Coordinates | undefined {
    const accessor = /^\w+(?:\.\w+)+/.exec(expression.replace(/\.(?:get|asProvider)\(.*/, ''))?.[0];
    if (!accessor || /^\d/.test(accessor)) return undefined;
    this.readCatalog(accessor.slice(0, accessor.indexOf('.')));
    return this.catalogEntries.get(accessor);
  }

  private readCatalog(name: string): void {
    if (this.catalogsRead.has(name) || this.catalogsRead.size >= MAX_CATALOGS) return;
    this.catalogsRead.add(name);
    const file = `gradle/${name}.versions.toml`;
    this.project.parsing(file, () => {
      const {
        versions = {},
        plugins = {},
        libraries = {},
      } = parseToml(this.project.read(file)?.text ?? '') as Catalog;
      const add = (alias: string, entry: Coordinates): unknown =>
        this.catalogEntries.set(`${name}.${alias.replace(/[-_]/g, '.')}`, entry);
      for (const [alias, version] of Object.entries(versions))
        add(`versions.${alias}`, { id: '', version: pickVersion(version) });
      for (const [alias, entry] of Object.entries(plugins))
        add(`plugins.${alias}`, readEntry(entry, 1, versions));
      for (const [alias, entry] of Object.entries(libraries)) add(alias, readEntry(entry, 2, versions));
    });
  }
}

function pickVersion(version: RichVersion | undefined): string | undefined {
  return typeof version === 'object'
    ? [version.strictly, version.require, version.prefer].find(plainVersion)
    : version;
}

/** In the short form, the version follows the `idParts` parts of the id. */
function readEntry(entry: CatalogEntry, idParts: number, versions: Record<string, RichVersion>): Coordinates {
  if (typeof entry === 'string') {
    const parts = entry.split(':');
    return { id: parts.slice(0, idParts).join(':'), version: parts[idParts] };
  }
  const { id, module, group, name, version } = entry;
  const written = typeof version === 'object' && version.ref ? versions[version.ref] : version;
  return { id: id ?? module ?? `${group}:${name}`, version: pickVersion(written) };
}
