import { findNodeAtLocation, getNodeValue, parseTree, type JSONPath, type ParseError } from 'jsonc-parser';
import { join, relative, resolve } from 'node:path';
import { isWithin } from '../../disk/paths';
import type { Files } from '../../disk/read';
import type { Place } from '../../model/finding';
import { asPath, msg, type Text } from '../../model/message';
import { printable } from '../../model/text';
import type { Tool } from '../tools';
import type { ToolName } from './tool-names';

const LIMIT = 1 << 20;
const LINE_END = /\r\n?|\n/g;

/** How many projects of a solution or of a Gradle build are read. */
export const MAX_PROJECTS = 8;

/** A tool that a project file names. */
export interface Mention extends Place {
  /** Its name, or its entry where the detector took that from the catalogue. */
  tool: ToolName | Tool;
  version?: string;
  /** Later releases up to this one may be used instead; when empty, any later one. */
  last?: string;
  dependencyOnly?: boolean;
  /** It is switched off, so a later file that merely gives it away does not count either. */
  off?: boolean;
}

/** Looks for one family of tools. It may throw on a malformed file, which then gets a notice. */
export interface Detector {
  /** The entries of the root that make it worth running. */
  trigger: RegExp;
  detect(project: Project, name: string): Mention[];
}

export class ProjectFile {
  /** Those found so far. A lockfile is long, so the search goes no further than it must. */
  private readonly lineStarts = [0];
  private hasCarriageReturn?: boolean;

  constructor(
    readonly file: string,
    readonly text: string,
  ) {}

  /** From an offset to the end of its line. A file may name a tool thousands of times, so this does not scan it anew. */
  placeAt(offset: number): Place {
    const starts = this.lineStarts;
    let last = starts.at(-1) ?? 0;
    while (last <= Math.max(0, offset)) {
      last = this.findNextLine(last);
      if (!last) break;
      starts.push(last);
    }
    let [line, beyond] = [0, starts.length];
    while (beyond - line > 1) {
      const middle = (line + beyond) >> 1;
      if ((starts[middle] ?? 0) <= offset) line = middle;
      else beyond = middle;
    }
    const [lineStart = 0, next = this.text.length] = [starts[line], starts[line + 1]];
    const lineEnd =
      next - (/[\r\n]*$/.exec(this.text.slice(Math.max(lineStart, next - 2), next))?.[0].length ?? 0);
    return {
      file: this.file,
      span: { line, start: Math.max(0, offset - lineStart), end: lineEnd - lineStart },
    };
  }

  /** Where the line after this offset starts, or 0 if there is none. */
  private findNextLine(offset: number): number {
    this.hasCarriageReturn ??= this.text.includes('\r');
    if (!this.hasCarriageReturn) return this.text.indexOf('\n', offset) + 1;
    LINE_END.lastIndex = offset;
    return LINE_END.test(this.text) ? LINE_END.lastIndex : 0;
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

/** The files at the root of a working copy, and those that they lead to. */
export class Project {
  /** The files that were passed over, and why. */
  readonly notices: Text[] = [];

  constructor(
    /** The id of the working copy's system. */
    readonly system: string,
    readonly root: string,
    readonly names: readonly string[],
    readonly files: Files,
  ) {}

  /** The way from the root to a path that a project file gives, with either slash. Nothing if it leaves the working copy. */
  nameOf(folder: string, path: string): string | undefined {
    const full = resolve(this.root, folder, path.replaceAll('\\', '/'));
    return isWithin(full, this.root) ? relative(this.root, full) : undefined;
  }

  has(name: string): boolean {
    return this.files.kind(join(this.root, name)) !== 'missing';
  }

  /** Nothing if it is absent or cannot be read. */
  readBytes(name: string, limit = LIMIT): Buffer | undefined {
    const read = this.files.read(join(this.root, name), limit);
    if (read.status === 'ok') return read.bytes;
    if (read.status !== 'missing' && read.status !== 'directory') this.skip(name, read.cause);
    return undefined;
  }

  /** Nothing if it is not text, either. */
  read(name: string, bytes = this.readBytes(name)): ProjectFile | undefined {
    if (!bytes) return undefined;
    const [first] = bytes;
    const text = new TextDecoder(first === 0xff ? 'utf-16le' : first === 0xfe ? 'utf-16be' : 'utf-8').decode(
      bytes,
    );
    if (!text.includes('\0')) return new ProjectFile(join(this.root, name), text);
    this.skip(name, 'is not text');
    return undefined;
  }

  /** Runs work that throws if this one file is malformed, so that it hides no other. */
  parsing<T>(name: string, work: () => T): T | undefined {
    try {
      return work();
    } catch {
      this.skip(name, 'cannot be parsed');
      return undefined;
    }
  }

  private skip(name: string, cause: string): void {
    this.notices.push(
      msg`${asPath(join(this.root, name))} ${printable(cause)}, so no tools were detected in it.`,
    );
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
