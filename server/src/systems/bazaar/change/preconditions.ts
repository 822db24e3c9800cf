import { Refusal } from '../../../model/change';
import { maskPasswords, quote } from '../../../model/text';
import { isReadOnly } from '../../../disk/errors';
import type { Context } from '../../system';
import { BRANCH, carriesFlags, DIR, markerTitle } from '../catalogue/markers';
import { fits, type NamedFormat } from '../catalogue/named-formats';
import { answerOf } from '../client/run';
import { partBarriers } from '../judge/barriers';
import { isRebase } from '../judge/flag-fixes';
import { canStack } from '../catalogue/interchange';
import { holderOf, lockPathOf } from '../client/lock';
import { openingFindings } from '../judge/part-findings';
import { present, type Site } from '../read/bzr-dir';
import { Survey, type Opening } from '../read/branch-resolver';
import { readJournal } from '../read/journal';
import { dependentsOf, ownParts, shapesOf } from './members';
import { findRoute, stepObstacle, type Step } from './route';

/** Decides whether a control directory can be converted, and by which steps. Each check throws a Refusal. */
export class Assessment {
  readonly survey: Survey;
  readonly leader: Site;
  /** The leader, then the branches that share its repository. */
  readonly sites: Site[];
  /** Checkouts inside a shared repository, which the client looks through but does not convert. */
  private readonly bystanders: Site[];
  private readonly openings = new Map<Site, Opening[]>();

  constructor(
    root: string,
    private readonly context: Context,
  ) {
    this.survey = new Survey(context);
    this.leader = this.survey.site(root);
    const dependents = dependentsOf(this.leader, this.survey);
    const hasBranch = (site: Site): boolean => shapesOf(site).some(({ branch }) => branch);
    this.sites = [this.leader, ...dependents.filter(hasBranch)];
    this.bystanders = dependents.filter((site) => !hasBranch(site));
    for (const site of [this.leader, ...dependents]) {
      this.openings.set(
        site,
        ['', ...site.colocatedNames()].map((name) => this.survey.open(site, name)),
      );
    }
  }

  /** Empty when there is nothing to convert. */
  route(target: NamedFormat): Step[] {
    const unknown = this.sites.flatMap(ownParts).find(({ marker }) => !marker);
    if (unknown) throw new Refusal(`The format in ${unknown.file} is not known. Fix that first.`);
    this.checkBorrowed(target);
    const shapes = this.sites.flatMap(shapesOf);
    if (shapes.every((shape) => fits(shape, target))) return [];
    const steps = findRoute(shapes, target, this.survey.catalogue);
    if (!steps)
      throw new Refusal(
        `There is no way to ${target.name}: ${shapes.map((shape) => stepObstacle(shape, target)).find(Boolean)}.`,
      );
    for (const step of steps) this.checkStep(step);
    return steps;
  }

  /** What the directory uses but does not hold has to be converted where it is. */
  private checkBorrowed(target: NamedFormat): void {
    for (const [site, openings] of this.openings) {
      for (const { branch, remote } of openings) {
        if (remote)
          throw new Refusal(
            `${site.root} depends on ${maskPasswords(remote.value)}, which the client would contact and might change.`,
          );
        for (const part of [branch?.repository, branch?.part]) {
          if (!part?.marker || this.sites.includes(part.site) || part.marker === target.shape[part.kind])
            continue;
          throw new Refusal(
            `${site.root} uses ${markerTitle(part.marker)} in ${part.site.root}. Convert that directory first.`,
          );
        }
        // The client would go on to convert the whole of the directory that such a checkout points to.
        const outside =
          site !== this.leader && branch && !this.sites.includes(branch.part.site)
            ? branch.part.site
            : undefined;
        if (outside && !shapesOf(outside).every((shape) => fits(shape, target))) {
          throw new Refusal(
            `${site.root} is a checkout of ${outside.root}, which the client would convert too. Convert that directory first.`,
          );
        }
      }
    }
  }

  private checkStep({ to, declared }: Step): void {
    const answer = answerOf(this.context.clients[0]);
    if (answer && !declared?.converterId && !answer.formats.includes(to.name)) {
      throw new Refusal(
        `The installed client has no format ${quote(to.name)}.${to.providedBy ? ` It needs ${to.providedBy}.` : ''}`,
      );
    }
    for (const site of this.sites) {
      for (const { flags, kind, marker, file, folder } of ownParts(site)) {
        const next = marker === BRANCH.reference ? marker : to.shape[kind];
        if (flags[0] && next && !carriesFlags(next)) {
          throw new Refusal(
            `The ${markerTitle(next)} cannot carry the flag ${quote(flags[0].name)} in ${file}. Remove it first, or pick a newer format.`,
          );
        }
        // The client's converter reopens the default branch where it means the colocated one.
        if (kind === 'branch' && next !== marker && folder !== site.branch()?.folder) {
          throw new Refusal(`The client cannot change the format of the colocated branch in ${folder}.`);
        }
      }
      for (const { branch, fallback } of this.openings.get(site) ?? []) {
        const repository = to.shape.repository;
        if (
          !branch?.policy.stackedOn ||
          !repository ||
          !fallback?.marker ||
          this.sites.includes(fallback.site)
        )
          continue;
        if (!canStack(repository, fallback.marker)) {
          throw new Refusal(
            `${site.root} is stacked on ${fallback.site.root}, and as ${to.name} it could not be. Convert that directory first.`,
          );
        }
      }
    }
  }

  /** Checks the state of the directories, whatever the target. */
  checkReady(): void {
    const { survey, context } = this;
    for (const site of [...this.sites, ...this.bystanders]) {
      if (readJournal(site.root, survey.files))
        throw new Refusal(`Another conversion of ${site.root} has not finished.`);
      for (const opening of this.openings.get(site) ?? []) {
        const parts = new Set([...opening.parts, ...ownParts(site)]);
        // Converting is the way out of these two.
        const fault = openingFindings({ ...opening, parts }, survey, context.clients).find(
          ({ blocks, code }) => blocks && code !== 'incompatible-stacking',
        );
        const barrier = [...parts]
          .filter(({ marker }) => marker !== DIR.format4)
          .flatMap((part) => partBarriers(part, context.clients[0], survey.catalogue))[0];
        const reason = fault?.blocks?.reason ?? (barrier && `it ${barrier.reason}`);
        if (reason) throw new Refusal(`The client cannot open ${site.root}: ${reason}. Fix that first.`);
      }
    }
    for (const site of this.sites) {
      const parts = ownParts(site);
      const readOnly = [site.root, ...parts.map(({ folder }) => folder)].find(isReadOnly);
      if (readOnly) throw new Refusal(`${readOnly} is read-only, so it cannot be converted.`);
      if (present(site.tree)?.flags.some(isRebase))
        throw new Refusal(`A rebase is in progress in ${site.root}. Finish it first.`);
      for (const path of parts.map(({ file }) => lockPathOf(file))) {
        const holder = holderOf(survey.files, path);
        if (holder) throw new Refusal(`The lock ${path} is held by ${holder.description}.`);
      }
    }
  }
}
