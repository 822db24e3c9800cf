import { render, type Render } from '../model/message';
import { ancestors, child, realPath } from './paths';

const PATH_KEYS = ['file', 'root', 'folder', 'path'];

/** Inside the program a folder goes by its real path. This turns that back into the spelling that it was given in. */
export class Spellings {
  private readonly given = new Map<string, string>();
  /** Some folder was not given by its real path. */
  private differs = false;

  /** Of several spellings of one folder, the first stays. */
  add(path: string): void {
    for (const folder of ancestors(path)) {
      const real = realPath(folder);
      if (this.given.has(real)) continue;
      this.given.set(real, folder);
      this.differs ||= real !== folder;
    }
  }

  clear(): void {
    this.given.clear();
    this.differs = false;
  }

  path(path: string): string {
    for (const real of this.differs ? ancestors(path) : []) {
      const given = this.given.get(real);
      if (given) return real === path ? given : child(given, path.slice(child(real, '').length));
    }
    return path;
  }

  readonly render: Render = (text) => render(text, (path) => this.path(path));

  /** Respells the fields of plain data that hold a path. Its texts have been rendered, and are left alone. */
  pathFields<T>(value: T): T {
    if (!this.differs) return value;
    const respell = (key: string, item: unknown): unknown => {
      if (typeof item === 'string') return PATH_KEYS.includes(key) ? this.path(item) : item;
      if (Array.isArray(item)) return item.map((inner) => respell(key, inner));
      // A component's details are text from its repository.
      if (typeof item !== 'object' || !item || key === 'details') return item;
      return Object.fromEntries(Object.entries(item).map(([name, inner]) => [name, respell(name, inner)]));
    };
    return respell('', value) as T;
  }
}
