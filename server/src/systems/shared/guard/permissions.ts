import { lstat, type Stats } from '../../../disk/read';
import { inheritedPermissions, setPermissions, type Permissions } from '../../../disk/write';
import { forEachEntry, type Scope, type ScopeEntry } from './scope';

const FILE_TYPE_SHIFT = 12;

const readIdentity = ({ ino, birthtimeMs }: Stats): string => `${ino}:${birthtimeMs}`;

/**
 * A client gives what it writes the umask and the identity of whoever runs it. This notes the owners and modes in a
 * scope, to put them back afterwards.
 */
export class PermissionRecord {
  private readonly byPath = new Map<string, Permissions>();
  /** For what the client moves. */
  private readonly byIdentity = new Map<string, Permissions>();

  constructor(private readonly scope: Scope) {
    forEachEntry(scope, ({ path, stats }) => {
      const { mode, uid, gid } = stats;
      this.byPath.set(path, { mode, uid, gid });
      this.byIdentity.set(readIdentity(stats), { mode, uid, gid });
    });
  }

  /** What is new takes after its folder. Returns the paths that could not be given back what they had. */
  restore(): string[] {
    const failed: string[] = [];
    forEachEntry(this.scope, (entry) => {
      if (!this.restoreEntry(entry)) failed.push(entry.path);
    });
    return failed;
  }

  private restoreEntry({ path, stats, name }: ScopeEntry): boolean {
    // A file with two names is not one that the client has just written.
    if (stats.isFile() ? stats.nlink > 1 : !stats.isDirectory()) return true;
    const unmoved = this.byIdentity.get(readIdentity(stats));
    const isClients = this.scope.rewrites.test(name) || this.scope.creates?.test(name);
    // If such a file has another mode now, a person has set it.
    if (!isClients && unmoved) return true;
    const recorded = [this.byPath.get(path), unmoved].find(
      (permissions) => permissions && permissions.mode >> FILE_TYPE_SHIFT === stats.mode >> FILE_TYPE_SHIFT,
    );
    if (!recorded && !isClients) return true;

    const wanted = recorded ?? inheritedPermissions(path, stats.isDirectory());
    const staysReadOnly = !recorded && !(stats.mode & 0o222);
    const mode = staysReadOnly ? wanted.mode & ~0o222 : wanted.mode;
    if (!((mode ^ stats.mode) & 0o7777) && wanted.uid === stats.uid && wanted.gid === stats.gid) return true;
    setPermissions(path, { ...wanted, mode });
    const now = lstat(path);
    if (!recorded || !now || process.platform === 'win32') return true;
    return now.uid === recorded.uid && !((now.mode ^ mode) & 0o777);
  }
}
