import type { Fix } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import { findFix, fixId } from '../present/fix-ids';

/** Each fix, with words that stay the same when another part of its file is changed. */
function describeFixes({ findings }: ControlDir): { fix: Fix; purpose: string }[] {
  return findings.flatMap(({ file, code, message, fixes = [] }) =>
    fixes.map((fix) => ({ fix, purpose: JSON.stringify([file, code, message, fix.title]) })),
  );
}

/** A fix's id ends with any change to its file. This finds the fix again if that was our own change, made for an earlier click. */
export class OfferedFixes {
  /** By directory id, then by fix id. */
  private readonly purposes = new Map<string, Map<string, string>>();

  /** Call it before a change to the directory. */
  remember(dirId: string, dir: ControlDir): void {
    const purposes = this.purposes.get(dirId) ?? new Map<string, string>();
    for (const { fix, purpose } of describeFixes(dir)) purposes.set(fixId(fix), purpose);
    if (dir.findings.length) this.purposes.set(dirId, purposes);
    else this.purposes.delete(dirId);
  }

  /** `made` if its problem has ended, and nothing where it is not certain which fix was meant. */
  find(dirId: string, dir: ControlDir, id: string): Fix | 'made' | undefined {
    const unchanged = findFix(dir, id);
    const wanted = this.purposes.get(dirId)?.get(id);
    if (unchanged || wanted === undefined) return unchanged;
    const successors = describeFixes(dir).filter(({ purpose }) => purpose === wanted);
    if (!successors.length) return 'made';
    return successors.length === 1 ? successors[0]?.fix : undefined;
  }
}
