import { findNodeAtLocation, getNodeValue, parseTree, type JSONPath, type ParseError } from 'jsonc-parser';
import { join, relative, resolve } from 'node:path';
import type { Files } from '../../disk/read';
import type { Place } from '../../model/finding';
import { spanAt } from '../../model/text';

const LIMIT = 1 << 20;

/** A tool that a project file names. */
export interface Mention extends Place {
  /** A name that `--client` takes. */
  tool: string;
  version?: string;
  /** Later releases up to this one may be used instead; when empty, any later one. */
  last?: string;
  dependencyOnly?: boolean;
  /** It is switched off, so a later file that merely gives it away does not count either. */
  off?: boolean;
}

/** Looks for one family of tools. It may throw on a malformed file, which then means that nothing is detected. */
export interface Detector {
  /** The entries of the root that make it worth running. */
  trigger: RegExp;
  detect(project: Project, name: string): Mention[];
}

export class ProjectFile {
  constructor(
    readonly file: string,
    readonly text: string,
  ) {}

  /** From an offset to the end of its line. */
  placeAt(offset: number): Place {
    return { file: this.file, span: spanAt(this.text, { offset: Math.max(0, offset) }) };
  }

  locate(needle: string): Place {
    return this.placeAt(this.text.indexOf(needle));
  }

  /** Parses JSON with comments, and returns what looks up a value and its place. */
  json(): (...path: JSONPath) => { value?: unknown; place: Place } {
    const errors: ParseError[] = [];
    const root = parseTree(this.text, errors, { allowTrailingComma: true });
    if (!root || errors.length) throw new SyntaxError(`${this.file} is not JSON.`);
    return (...path) => {
      const node = findNodeAtLocation(root, path);
      return { value: node && getNodeValue(node), place: this.placeAt(node?.offset ?? 0) };
    };
  }
}

/** The files at the root of a working copy. */
export class Project {
  constructor(
    /** The id of the working copy's system. */
    readonly system: string,
    readonly root: string,
    readonly names: readonly string[],
    readonly files: Files,
  ) {}

  /** Nothing if it is absent or too large. Throws if it is not text. */
  read(name: string, limit = LIMIT): ProjectFile | undefined {
    const file = join(this.root, name);
    const read = this.files.read(file, limit);
    if (read.status !== 'ok') return undefined;
    const [first] = read.bytes;
    const text = new TextDecoder(first === 0xff ? 'utf-16le' : first === 0xfe ? 'utf-16be' : 'utf-8').decode(
      read.bytes,
    );
    if (text.includes('\0')) throw new SyntaxError(`${file} is not text.`);
    return new ProjectFile(file, text);
  }

  /** Whether a path, absolute or from the root, leads to this working copy's `.git`. */
  isOwnGitDir(...path: string[]): boolean {
    return relative(join(this.root, '.git'), resolve(this.root, ...path)) === '';
  }
}

/** Only a plain version counts: a range, a wildcard or a variable leaves it unknown. */
export function plainVersion(value: unknown): string | undefined {
  return typeof value === 'string'
    ? /^v?(\d{1,9}(?:\.\d{1,9}){0,3}(?:-[a-z]+[.\d]{0,20})?)$/i.exec(value.trim())?.[1]
    : undefined;
}
