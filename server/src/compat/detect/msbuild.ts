import { basename, dirname, extname, join, parse, sep } from 'node:path';
import type { Place } from '../../model/finding';
import { evaluateCondition } from './msbuild-condition';
import type { Project, ProjectFile } from './project';
import { readXml, select, type XmlElement } from './xml';

const MAX_FILES = 20;
/** A few properties that name each other twice would otherwise fill the memory. */
const MAX_VALUE_LENGTH = 2000;

const PROPERTY = /\$\(([\w.-]+)\)/g;
const FILE_ABOVE = /::Get(?:Path|DirectoryName)OfFileAbove\b/i;
/** Stands for a value that cannot be worked out. No file holds a NUL. */
const UNKNOWN = '\0';

export interface Item {
  /** In lower case, as are the id and the names of the metadata. */
  kind: string;
  id: string;
  metadata: Map<string, string | undefined>;
  place: Place;
}

/** One project with all that it imports, evaluated as MSBuild does when it is given no option or environment variable. */
export class Evaluation {
  /** Where the project names its SDK. Nothing for a project of the old style. */
  sdk: Place | undefined;
  private readonly properties = new Map<string, string>();
  private readonly itemsByKey = new Map<string, Item>();
  private readonly itemGroups: { group: XmlElement; file: ProjectFile }[] = [];
  private readonly imported = new Set<string>();
  private readonly folder: string;

  /** `name` is a project file. Without one, only the files that every project shares are read. */
  constructor(
    private readonly project: Project,
    private readonly name?: string,
  ) {
    this.folder = join(project.root, dirname(name ?? '.'));
    this.properties.set('msbuildprojectdirectory', this.folder);
    this.properties.set('msbuildprojectname', parse(name ?? '').name);
    this.properties.set('msbuildprojectextension', extname(name ?? ''));
    this.load(this.findAbove('Directory.Build.props', this.folder));
    this.load(this.findAbove('Directory.Packages.props', this.folder));
    this.load(name);
    this.load(this.findAbove('Directory.Build.targets', this.folder));
    // Items see the last value of each property, wherever it is set.
    for (const { group, file } of this.itemGroups) {
      if (!this.holds(group, file)) continue;
      for (const element of select(group, '*')) if (this.holds(element, file)) this.readItem(element, file);
    }
  }

  get items(): Item[] {
    return [...this.itemsByKey.values()];
  }

  findItem(kind: string, id: string): Item | undefined {
    return this.itemsByKey.get(`${kind} ${id}`);
  }

  /** Whether a property has this value, or one that cannot be worked out. */
  mayBe(property: string, value: string): boolean {
    return [value, UNKNOWN].includes(this.properties.get(property.toLowerCase())?.toLowerCase() ?? '');
  }

  private findAbove(fileName: string, folder: string): string | undefined {
    const name = this.project.nameOf(folder, fileName);
    if (name === undefined || this.project.has(name)) return name;
    return folder === dirname(folder) ? undefined : this.findAbove(fileName, dirname(folder));
  }

  private load(name: string | undefined): void {
    if (name === undefined || this.imported.has(name) || this.imported.size >= MAX_FILES) return;
    this.imported.add(name);
    const file = this.project.read(name);
    const root = file && this.project.parsing(name, () => readXml(file));
    if (!file || !root) return;
    if (name === this.name && namesSdk(root)) this.sdk = file.placeAt(root.start);
    this.readBody(root, file);
  }

  private readBody(parent: XmlElement, file: ProjectFile): void {
    for (const element of select(parent, '*')) {
      if (element.name === 'ItemGroup') this.itemGroups.push({ group: element, file });
      else if (element.name === 'PropertyGroup') this.readProperties(element, file);
      else if (element.name === 'Choose') this.readChoice(element, file);
      else if (element.name === 'ImportGroup' && this.holds(element, file)) this.readBody(element, file);
      else if (element.name === 'Import' && this.holds(element, file)) this.readImport(element, file);
    }
  }

  private readProperties(group: XmlElement, file: ProjectFile): void {
    const groupHolds = this.holds(group, file);
    if (groupHolds === false) return;
    for (const property of select(group, '*')) {
      const holds = this.holds(property, file);
      if (holds === false) continue;
      const value = groupHolds && holds ? this.expand(property.text.trim(), file) : undefined;
      this.properties.set(property.name.toLowerCase(), value ?? UNKNOWN);
    }
  }

  private readChoice(choice: XmlElement, file: ProjectFile): void {
    const branch = select(choice, '*').find((each) => this.holds(each, file) !== false);
    if (branch && this.holds(branch, file)) this.readBody(branch, file);
  }

  private readImport({ attributes: { Project: path = '', Sdk } }: XmlElement, file: ProjectFile): void {
    const folder = dirname(file.file);
    if (FILE_ABOVE.test(path) && path.includes(basename(file.file)))
      return this.load(this.findAbove(basename(file.file), dirname(folder)));
    const expanded = Sdk ? undefined : this.expand(path, file);
    if (expanded) this.load(this.project.nameOf(folder, expanded));
  }

  private readItem(element: XmlElement, file: ProjectFile): void {
    const kind = element.name.toLowerCase();
    // Source files, the other items, can be very many.
    if (!kind.includes('package')) return;
    const written: [name: string, value: string][] = Object.entries(element.attributes);
    for (const child of select(element, '*'))
      if (this.holds(child, file)) written.push([child.name, child.text]);
    const metadata = new Map(
      written.map(([name, value]) => [name.toLowerCase(), this.expand(value.trim(), file)]),
    );
    const idsIn = (attribute: string): string[] => splitList(metadata.get(attribute));
    for (const id of idsIn('include'))
      this.itemsByKey.set(`${kind} ${id}`, { kind, id, metadata, place: file.placeAt(element.start) });
    for (const id of idsIn('update')) {
      const item = this.findItem(kind, id);
      if (item) item.metadata = new Map([...item.metadata, ...metadata]);
    }
    for (const id of idsIn('remove')) this.itemsByKey.delete(`${kind} ${id}`);
  }

  private holds({ name, attributes }: XmlElement, file: ProjectFile): boolean | undefined {
    // Only the condition of an import is relative to the file that holds it.
    const folder = name.startsWith('Import') ? dirname(file.file) : this.folder;
    return evaluateCondition(attributes.Condition ?? '', {
      expand: (text) => this.expand(text, file),
      exists: (path) => {
        const found = path ? this.project.nameOf(folder, path) : undefined;
        return found !== undefined && this.project.has(found);
      },
    });
  }

  private expand(text: string, file: ProjectFile): string | undefined {
    if (text.length > MAX_VALUE_LENGTH) return undefined;
    const expanded = text.replace(PROPERTY, (_, written: string) => {
      const name = written.toLowerCase();
      return name === 'msbuildthisfiledirectory'
        ? dirname(file.file) + sep
        : (this.properties.get(name) ?? '');
    });
    const isKnown = !expanded.includes(UNKNOWN) && !expanded.includes('$(');
    return isKnown && expanded.length <= MAX_VALUE_LENGTH ? expanded : undefined;
  }
}

/** The entries of a list such as `runtime; Build`, in lower case. */
export function splitList(list = ''): string[] {
  return list.split(';').flatMap((entry) => entry.trim().toLowerCase() || []);
}

function namesSdk(root: XmlElement): boolean {
  return (
    [root, ...select(root, 'Import')].some(({ attributes }) => attributes.Sdk) ||
    select(root, 'Sdk').length > 0
  );
}
