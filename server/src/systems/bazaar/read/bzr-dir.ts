import { join } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files, ReadFailure } from '../../../disk/read';
import type { ComponentKind } from '../../../model/control-dir';
import { MARKER_LIMIT } from '../../shared/findings';
import type { Catalogue } from '../catalogue';
import type { Shape } from '../catalogue/named-formats';
import { parseFormatFile } from './format-file';
import type { Part } from './part';
import { CONFIG_LIMIT } from './user-config';

export const CONTROL_NAME = '.bzr';

/** A part whose file may have been unreadable, or missing from a folder that is there. */
export type DirPart = Part & { dir: BzrDir; folder: string; failure?: ReadFailure };

const FOLDERS = { repository: 'repository', branch: 'branch', 'working-tree': 'checkout' } as const;
const EMPTY = Buffer.alloc(0);

export function markerPath(root: string, kind: ComponentKind): string {
  return kind === 'control-dir'
    ? join(root, CONTROL_NAME, 'branch-format')
    : join(root, CONTROL_NAME, FOLDERS[kind], 'format');
}

/** The client takes a component with no format file to be absent. */
export function present(part: DirPart | undefined): DirPart | undefined {
  return part?.failure?.status === 'missing' ? undefined : part;
}

/** One `.bzr` and the components in it, each read when it is first wanted. */
export class BzrDir {
  readonly bzr: string;
  readonly control: DirPart;
  private readonly policyFiles: Record<string, boolean> = {};
  private readonly parts = new Map<string, DirPart | undefined>();

  constructor(
    readonly root: string,
    private readonly files: Files,
    private readonly catalogue: Catalogue,
  ) {
    this.bzr = child(root, CONTROL_NAME);
    this.control = this.read('control-dir', this.bzr, 'branch-format');
  }

  private read(kind: ComponentKind, folder: string, name: string): DirPart {
    const file = child(folder, name);
    const result = this.files.read(file, MARKER_LIMIT);
    const bytes = result.status === 'ok' ? result.bytes : null;
    const parsed = parseFormatFile(bytes ?? EMPTY, kind, this.catalogue);
    const failure = result.status === 'ok' ? undefined : result;
    return { kind, file, within: this.bzr, bytes, dir: this, folder, failure, ...parsed };
  }

  /** `name` is its folder, relative to `.bzr`. */
  private component(kind: ComponentKind, name: string): DirPart | undefined {
    if (this.control.marker?.allInOne) return undefined;
    if (!this.parts.has(name)) {
      const folder = child(this.bzr, name);
      const part = this.read(kind, folder, 'format');
      this.parts.set(name, present(part) || this.files.kind(folder) === 'directory' ? part : undefined);
    }
    return this.parts.get(name);
  }

  get repository(): DirPart | undefined {
    return this.component('repository', FOLDERS.repository);
  }

  get tree(): DirPart | undefined {
    return this.component('working-tree', FOLDERS['working-tree']);
  }

  /** The default branch, or a colocated one. */
  branch(name = ''): DirPart | undefined {
    if (!name) return this.component('branch', FOLDERS.branch);
    const escapes = name
      .split(/[\\/]/)
      .some((segment) => segment === '..' || segment === '.' || segment === '');
    return escapes ? undefined : this.component('branch', join('branches', name));
  }

  colocatedNames(): string[] {
    const file = child(this.bzr, 'branch-list');
    if (this.files.kind(file) === 'missing') return [];
    const list = this.files.read(file, CONFIG_LIMIT);
    return list.status === 'ok' ? [...new Set(list.bytes.toString().split('\n').filter(Boolean))] : [];
  }

  hasPolicyFile(name: 'shared-storage' | 'no-working-trees'): boolean {
    return (this.policyFiles[name] ??=
      this.files.kind(child(child(this.bzr, FOLDERS.repository), name)) !== 'missing');
  }

  shape(): Shape {
    return {
      'control-dir': this.control.marker,
      repository: this.repository?.marker,
      branch: this.branch()?.marker,
      'working-tree': this.tree?.marker,
    };
  }
}
