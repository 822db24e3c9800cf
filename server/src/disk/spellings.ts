import { render, type Render } from '../model/message';
import { escapeRegExp } from '../model/text';
import { ancestors, child, realPath } from './paths';

const PATH_KEYS = ['file', 'root', 'folder'];

/** Inside the program a folder goes by its real path. This turns that back into the spelling that it was given in. */
export class Spellings {
  private readonly given = new Map<string, string>();
  /** Finds the folders in a message. Absent while every one was given by its real path. */
  private pattern?: RegExp;

  /** Of several spellings of one folder, the first stays. */
  add(path: string): void {
    for (const folder of ancestors(path)) {
      const real = realPath(folder);
      if (!this.given.has(real)) this.given.set(real, folder);
    }
    if ([...this.given].every(([real, given]) => real === given)) return;
    const folders = [...this.given.keys()].sort((a, b) => b.length - a.length).map(escapeRegExp);
    // A path in quotes is text from a repository, and stays.
    this.pattern = new RegExp(`(?<![^\\s(])(?:${folders.join('|')})(?=[\\\\/]|[.,:;)]*(?:\\s|$))`, 'g');
  }

  clear(): void {
    this.given.clear();
    this.pattern = undefined;
  }

  path(path: string): string {
    for (const real of this.pattern ? ancestors(path) : []) {
      const given = this.given.get(real);
      if (given) return real === path ? given : child(given, path.slice(child(real, '').length));
    }
    return path;
  }

  readonly text: Render = (text) => {
    const plain = render(text);
    return this.pattern ? plain.replace(this.pattern, (folder) => this.path(folder)) : plain;
  };

  /** Respells every path and message in plain data. */
  data<T>(value: T): T {
    if (!this.pattern || value === undefined) return value;
    const respell = (key: string, item: unknown): unknown => {
      if (key === 'id' || key === 'removed') return item;
      if (typeof item === 'string') return PATH_KEYS.includes(key) ? this.path(item) : this.text(item);
      if (Array.isArray(item)) return item.map((inner) => respell(key, inner));
      // A component's details are text from its repository.
      if (typeof item !== 'object' || !item || key === 'details') return item;
      return Object.fromEntries(Object.entries(item).map(([name, inner]) => [name, respell(name, inner)]));
    };
    return respell('', value) as T;
  }
}
