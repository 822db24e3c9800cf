import { heldRefusal } from '../../../disk/lock';
import { isReadOnly } from '../../../disk/write';
import { Refusal } from '../../../model/change';
import { selfReport } from '../../../model/client';
import { isFault } from '../../../model/finding';
import { asPath, msg } from '../../../model/message';
import { maskPasswords, quote } from '../../../model/text';
import type { Context } from '../../system';
import { canStack } from '../catalogue/interchange';
import { BRANCH, carriesFlags, DIR, markerTitle } from '../catalogue/markers';
import { fits, type NamedFormat } from '../catalogue/named-formats';
import { lockPathFor, readHolder } from '../client/lock';
import { findPartLimits } from '../judge/client-limits';
import { toPartFacts } from '../judge/facts';
import { isRebase } from '../judge/flag-fixes';
import { resolvedFindings } from '../judge/part-findings';
import { BranchResolver, type ResolvedBranch } from '../read/branch-resolver';
import { present, type BzrDir } from '../read/bzr-dir';
import { readJournal } from '../read/journal';
import { findDependents, listShapes, ownParts } from './members';
import { findRoute, stepObstacle, type ConversionStep } from './route';

/** Decides whether a control directory can be converted, and by which steps. Each check throws a Refusal. */
export class ConversionCheck {
  readonly resolver: BranchResolver;
  readonly leader: BzrDir;
  /** The leader, then the branches that share its repository. */
  readonly dirs: BzrDir[];
  /** Checkouts inside a shared repository, which the client looks through but does not convert. */
  private readonly bystanders: BzrDir[];
  private readonly branchesByDir = new Map<BzrDir, ResolvedBranch[]>();

  constructor(
    root: string,
    private readonly context: Context,
  ) {
    this.resolver = new BranchResolver(context);
    this.leader = this.resolver.dir(root);
    const dependents = findDependents(this.leader, this.resolver);
    const hasBranch = (dir: BzrDir): boolean => listShapes(dir).some(({ branch }) => branch);
    this.dirs = [this.leader, ...dependents.filter(hasBranch)];
    this.bystanders = dependents.filter((dir) => !hasBranch(dir));
    for (const dir of [this.leader, ...dependents]) {
      this.branchesByDir.set(
        dir,
        ['', ...dir.colocatedNames()].map((name) => this.resolver.resolve(dir, name)),
      );
    }
  }

  /** Empty when there is nothing to convert. */
  route(target: NamedFormat): ConversionStep[] {
    const unknown = this.dirs.flatMap(ownParts).find(({ marker }) => !marker);
    if (unknown) throw new Refusal(msg`The format in ${asPath(unknown.file)} is not known. Fix that first.`);
    this.checkBorrowed(target);
    const shapes = this.dirs.flatMap(listShapes);
    if (shapes.every((shape) => fits(shape, target))) return [];
    const steps = findRoute(shapes, target, this.resolver.catalogue);
    if (!steps)
      throw new Refusal(
        `There is no way to ${target.name}: ${shapes.map((shape) => stepObstacle(shape, target)).find(Boolean)}.`,
      );
    for (const step of steps) this.checkStep(step);
    return steps;
  }

  /** What the directory uses but does not hold has to be converted where it is. */
  private checkBorrowed(target: NamedFormat): void {
    for (const [dir, branches] of this.branchesByDir) {
      for (const { branch, remote } of branches) {
        if (remote)
          throw new Refusal(
            msg`${asPath(dir.root)} depends on ${maskPasswords(remote.value)}, which the client would contact and might change.`,
          );
        for (const part of [branch?.repository, branch?.part]) {
          if (!part?.marker || this.dirs.includes(part.dir) || part.marker === target.shape[part.kind])
            continue;
          throw new Refusal(
            msg`${asPath(dir.root)} uses ${markerTitle(part.marker)} in ${asPath(part.dir.root)}. Convert that directory first.`,
          );
        }
        // The client would go on to convert the whole of the directory that such a checkout points to.
        const outside =
          dir !== this.leader && branch && !this.dirs.includes(branch.part.dir) ? branch.part.dir : undefined;
        if (outside && !listShapes(outside).every((shape) => fits(shape, target))) {
          throw new Refusal(
            msg`${asPath(dir.root)} is a checkout of ${asPath(outside.root)}, which the client would convert too. Convert that directory first.`,
          );
        }
      }
    }
  }

  private checkStep({ to, declared }: ConversionStep): void {
    const answer = selfReport(this.context.clients[0]).bazaar;
    if (answer && !declared?.converterId && !answer.formats.includes(to.name)) {
      throw new Refusal(
        `The installed client has no format ${quote(to.name)}.${to.providedBy ? ` It needs ${to.providedBy}.` : ''}`,
      );
    }
    for (const dir of this.dirs) {
      for (const { flags, kind, marker, file, folder } of ownParts(dir)) {
        const next = marker === BRANCH.reference ? marker : to.shape[kind];
        if (flags[0] && next && !carriesFlags(next)) {
          throw new Refusal(
            msg`The ${markerTitle(next)} cannot carry the flag ${quote(flags[0].name)} in ${asPath(file)}. Remove it first, or pick a newer format.`,
          );
        }
        // The client's converter reopens the default branch where it means the colocated one.
        if (kind === 'branch' && next !== marker && folder !== dir.branch()?.folder) {
          throw new Refusal(
            msg`The client cannot change the format of the colocated branch in ${asPath(folder)}.`,
          );
        }
      }
      for (const { branch, fallback } of this.branchesByDir.get(dir) ?? []) {
        const repository = to.shape.repository;
        if (!branch?.policy.stackedOn || !repository || !fallback?.marker || this.dirs.includes(fallback.dir))
          continue;
        if (!canStack(repository, fallback.marker)) {
          throw new Refusal(
            msg`${asPath(dir.root)} is stacked on ${asPath(fallback.dir.root)}, and as ${to.name} it could not be. Convert that directory first.`,
          );
        }
      }
    }
  }

  /** Checks the state of the directories, whatever the target. */
  checkReady(): void {
    const { resolver, context } = this;
    for (const dir of [...this.dirs, ...this.bystanders]) {
      if (readJournal(dir.root, resolver.files))
        throw new Refusal(msg`Another conversion of ${asPath(dir.root)} has not finished.`);
      for (const resolved of this.branchesByDir.get(dir) ?? []) {
        const parts = new Set([...resolved.parts, ...ownParts(dir)]);
        // Converting is the way out of these two.
        const fault = resolvedFindings({ ...resolved, parts }, resolver, context.clients).find(
          (finding) => isFault(finding) && finding.code !== 'incompatible-stacking',
        );
        const obstacle = [...parts]
          .filter(({ marker }) => marker !== DIR.format4)
          .flatMap((part) => findPartLimits(toPartFacts(part), context.clients[0]))[0];
        const reason = fault?.limit?.reason ?? (obstacle && msg`it ${obstacle.reason}`);
        if (reason)
          throw new Refusal(msg`The client cannot open ${asPath(dir.root)}: ${reason}. Fix that first.`);
      }
    }
    for (const dir of this.dirs) {
      const parts = ownParts(dir);
      const readOnly = [dir.root, ...parts.map(({ folder }) => folder)].find(isReadOnly);
      if (readOnly) throw new Refusal(`${readOnly} is read-only, so it cannot be converted.`);
      if (present(dir.tree)?.flags.some(isRebase))
        throw new Refusal(msg`A rebase is in progress in ${asPath(dir.root)}. Finish it first.`);
      for (const path of parts.map(({ file }) => lockPathFor(file))) {
        const holder = readHolder(resolver.files, path);
        if (holder) throw heldRefusal(path, holder);
      }
    }
  }
}
