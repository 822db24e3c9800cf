/** Which owners use which paths. */
export class Relation<Owner> {
  private readonly owners = new Map<string, Set<Owner>>();
  private readonly paths = new Map<Owner, string[]>();

  findOwners(path: string): ReadonlySet<Owner> | undefined {
    return this.owners.get(path);
  }

  /** False if the owner has it already. */
  add(owner: Owner, path: string): boolean {
    const owners = this.owners.get(path) ?? new Set();
    if (owners.has(owner)) return false;
    this.owners.set(path, owners.add(owner));
    if (!this.paths.get(owner)?.push(path)) this.paths.set(owner, [path]);
    return true;
  }

  /** Returns the paths that nobody uses any more. */
  delete(owner: Owner): string[] {
    const paths = this.paths.get(owner) ?? [];
    this.paths.delete(owner);
    return paths.filter((path) => {
      const owners = this.owners.get(path);
      return owners?.delete(owner) && !owners.size && this.owners.delete(path);
    });
  }
}
