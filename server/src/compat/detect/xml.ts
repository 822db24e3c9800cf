import { parseXml, XmlElement } from '@rgrove/parse-xml';
import type { ProjectFile } from './project';

export type { XmlElement };

/** The parser expands no entities and loads nothing. */
export function readXml({ text }: ProjectFile): XmlElement | undefined {
  return parseXml(text, { includeOffsets: true, ignoreUndefinedEntities: true }).root ?? undefined;
}

/** The elements that a path of names leads to. `*` is any name. */
export function select(from: XmlElement | undefined, path: string): XmlElement[] {
  return path
    .split('/')
    .reduce(
      (parents, name) =>
        parents.flatMap(({ children }) =>
          children.filter(
            (child): child is XmlElement =>
              child instanceof XmlElement && (name === '*' || child.name === name),
          ),
        ),
      from ? [from] : [],
    );
}

export function textAt(from: XmlElement | undefined, path: string): string | undefined {
  return select(from, path).at(-1)?.text.trim();
}
