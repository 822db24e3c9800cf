import { baseRelease, clientLabel, type BuiltOn, type Client, type ToolRelease } from '../model/client';
import { reportLimit } from '../model/client-findings';
import type { Inspection } from '../model/control-dir';
import type { Access, LimitingFinding } from '../model/finding';
import {
  asLastKnown,
  caveat,
  doubt,
  isCaveat,
  nameObstacle,
  qualify,
  type ClientLimit,
  type Limit,
} from '../model/limit';
import type { Product } from '../model/product';
import type { Rules } from '../model/rules';
import { isWorse, worstAccess } from '../model/verdict';
import { compareVersions } from '../model/version';
import { findJudgement, type Judgement } from './judgements';

/** One directory, tried against any number of clients and tools. Only `findingsFor` depends on more than its facts. */
export class AccessCheck {
  /** The same object for every directory with equal facts. */
  readonly judgement: Judgement;

  constructor(
    readonly inspection: Inspection,
    private readonly products: ReadonlyMap<string, Product> = new Map(),
    private readonly rules = inspection.rules,
  ) {
    this.judgement = findJudgement(rules, inspection.facts);
  }

  /** What limits this client, leaving out the faults that limit every client. */
  limitsFor(client: Client): readonly ClientLimit[] {
    const { facts, limits } = this.judgement;
    let found = limits.get(client);
    if (!found) {
      found = client.kind === 'tool' ? this.findForTool(client) : this.rules.findLimits(facts, client);
      limits.set(client, found);
    }
    return found;
  }

  /** The same, each with its place and its fixes in this directory. */
  findingsFor(client: Client): LimitingFinding[] {
    const { root, components } = this.inspection;
    return this.limitsFor(client).map((limit) => {
      const place = this.inspection.locateFeature?.(limit.feature ?? '') ?? {
        file: components[0]?.file ?? root,
      };
      return reportLimit(limit, client, place, this.inspection.detailLimit?.(limit, client));
    });
  }

  access(client: Client): Access {
    return worstAccess(this.limitsFor(client));
  }

  /** Whether a feature that is off would lock out this release once it is on. */
  wouldLockOut(name: string, client: Client): boolean {
    return this.rules.wouldLockOut?.(this.judgement.facts, name, client) ?? false;
  }

  /** The same directory, as if it had only this feature. */
  withOnly(name: string): AccessCheck {
    const { rules } = this;
    return this.under({
      findLimits: (facts, client) =>
        rules.findLimitsOfFeature?.(facts, name, client) ??
        rules.findLimits(facts, client).filter((limit) => [limit.feature, limit.lacks].includes(name)),
      usesFeature: (facts, other) => other === name && Boolean(rules.usesFeature?.(facts, name)),
    });
  }

  /** The same directory, with more that limits its clients. */
  including(findMore: (client: Client) => ClientLimit[]): AccessCheck {
    const { rules } = this;
    return this.under({
      ...rules,
      findLimits: (facts, client) => [...rules.findLimits(facts, client), ...findMore(client)],
    });
  }

  /** New rules share no cached answer with any others. */
  private under(rules: Rules): AccessCheck {
    return new AccessCheck(this.inspection, this.products, rules);
  }

  /** Nothing for a declared client, whose other releases we do not know. */
  findProduct(client: Client): Product | undefined {
    return client.kind === 'declared' ? undefined : this.products.get(client.name);
  }

  /** The first later release that opens the whole directory. */
  firstOpening(client: Client): Client | undefined {
    const { version } = baseRelease(client);
    if (client.kind === 'tool' && client.program && !version) return undefined;
    return this.findProduct(client)?.releases.find(
      (release) => compareVersions(release.version, version) > 0 && this.access(release) === 'read-write',
    );
  }

  /** A sentence on whether a newer release would help. */
  releaseAdvice(client: Client): string {
    const product = this.findProduct(client);
    if (!product?.newest.version) return '';
    const first = this.firstOpening(client);
    // This release may open it too, so no other can be called the first.
    if (this.access(client) === 'unknown')
      return first ? `${product.title} ${first.version} is known to open it.` : '';
    if (first) return `The first ${product.title} that opens it is ${first.version}.`;
    if (
      !client.version &&
      client.kind === 'tool' &&
      client.program &&
      this.access(product.newest) === 'read-write'
    )
      return `${product.title} ${product.newest.version} opens it.`;
    const olderOpens = product.releases.some((release) => this.access(release) === 'read-write');
    return `No ${olderOpens ? 'newer ' : ''}release of ${product.title} is known to open it.`;
  }

  private findForTool(tool: ToolRelease): ClientLimit[] {
    const { facts } = this.judgement;
    const limits = this.findThrough(tool.builtOn, tool);
    if (tool.ignoresFilters) limits.unshift(...(this.rules.findIgnoredFilters?.(facts) ?? []));
    for (const { feature, text } of tool.caveats ?? []) {
      if (limits.some((limit) => !isCaveat(limit) && nameObstacle(limit) === feature)) continue;
      if (this.rules.usesFeature?.(facts, feature)) limits.unshift({ ...caveat(text), feature });
    }
    return limits;
  }

  /** What limits a tool through what it is built on. `label` names a range of releases. */
  private findThrough(part: BuiltOn, tool: ToolRelease, label?: string): ClientLimit[] {
    switch (part.kind) {
      case 'release': {
        const changes = { addMinimumVersion: true, library: part.name };
        const through = { kind: 'through-library', library: label ?? clientLabel(part) } as const;
        return (
          this.limitsFor(part)
            .filter((limit) => isAffectedBy(tool, limit))
            // A kind of reader, which has no releases, is no library to be named.
            .map((limit) => (part.version ? qualify(limit, through, changes) : { ...limit, ...changes }))
        );
      }
      case 'all':
        return part.parts.flatMap((each) => this.findThrough(each, tool));
      case 'last-known':
        return part.parts
          .flatMap((each) => this.findThrough(each, tool))
          .map((limit) => asLastKnown(limit, part.version));
      case 'one-of':
        return findCommon(part.parts.map((each) => this.findThrough(each, tool, part.label)));
      case 'unknown': {
        const { reason, newest } = part;
        if (!newest) return [doubt(reason)];
        const likely = this.limitsFor(newest)
          .filter((limit) => limit.access === 'none' && isAffectedBy(tool, limit))
          .map((limit) =>
            qualify(limit, { kind: 'in-newest-library', library: newest.name }, { access: 'unknown' }),
          );
        return [doubt(reason), ...likely];
      }
    }
  }
}

/** A tool that reads only the config is not stopped by the index. */
export function isAffectedBy(client: Client, { part }: Limit): boolean {
  return client.kind !== 'tool' || !part || !client.uses || client.uses.includes(part);
}

/** What holds whichever alternative applies. Where they disagree, the access is not known. */
function findCommon(alternatives: ClientLimit[][]): ClientLimit[] {
  const newest = alternatives.at(-1) ?? [];
  if (alternatives.every((limits) => worstAccess(limits) === worstAccess(newest))) {
    const holdsForAll = ({ feature }: Limit): boolean =>
      alternatives.every((limits) => limits.some((other) => other.feature === feature));
    return newest.filter((limit) => !isCaveat(limit) || holdsForAll(limit));
  }
  const worst = alternatives.reduce((a, b) => (isWorse(worstAccess(a), worstAccess(b)) ? a : b));
  return worst
    .filter((limit) => !isCaveat(limit))
    .map((limit) =>
      limit.access === 'unknown'
        ? limit
        : qualify(limit, { kind: 'in-some-releases' }, { access: 'unknown' }),
    );
}
