import { baseRelease, clientLabel, type BuiltOn, type Client, type ToolRelease } from '../model/client';
import { asLastKnown, doubt } from '../model/client-findings';
import type { Inspection } from '../model/control-dir';
import {
  collectLimits,
  createFinding,
  nameObstacle,
  withLimit,
  type Access,
  type Limit,
  type LimitingFinding,
  type Place,
} from '../model/finding';
import type { Product } from '../model/product';
import { isWorse, worstAccess } from '../model/verdict';
import { compareVersions } from '../model/version';

/** For each tool, the cache keys of the directories in which nothing limits it. Most of a workspace is alike in that. */
const unlimitedIn = new WeakMap<ToolRelease, Set<string>>();

/** One directory, tried against any number of clients and tools. */
export class AccessCheck {
  private readonly found = new Map<Client, LimitingFinding[]>();

  constructor(
    readonly inspection: Inspection,
    private readonly products: ReadonlyMap<string, Product> = new Map(),
  ) {}

  /** What limits this client, leaving out the faults that limit every client. */
  findingsFor(client: Client): LimitingFinding[] {
    let findings = this.found.get(client);
    if (!findings) {
      findings = client.kind === 'tool' ? this.findForTool(client) : this.inspection.findingsFor(client);
      this.found.set(client, findings);
    }
    return findings;
  }

  limitsFor(client: Client): Limit[] {
    return collectLimits(this.findingsFor(client));
  }

  access(client: Client): Access {
    return worstAccess(this.limitsFor(client));
  }

  /** The same directory, as if it had only this feature. */
  withOnly(name: string): AccessCheck {
    const { inspection } = this;
    const findingsFor = (client: Client): LimitingFinding[] =>
      inspection.findingsForFeature?.(name, client) ??
      inspection.findingsFor(client).filter(({ limit }) => nameObstacle(limit) === name);
    const locateFeature = (other: string): Place | undefined =>
      other === name ? inspection.locateFeature?.(name) : undefined;
    return new AccessCheck(
      { ...inspection, findingsFor, locateFeature, findIgnoredFilters: undefined, cacheKey: undefined },
      this.products,
    );
  }

  /** The same directory, with more that limits its clients. */
  including(findMore: Inspection['findingsFor']): AccessCheck {
    const { inspection } = this;
    const findingsFor = (client: Client): LimitingFinding[] => [
      ...inspection.findingsFor(client),
      ...findMore(client),
    ];
    return new AccessCheck({ ...inspection, findingsFor, cacheKey: undefined }, this.products);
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

  private findForTool(tool: ToolRelease): LimitingFinding[] {
    const { cacheKey } = this.inspection;
    if (cacheKey !== undefined && unlimitedIn.get(tool)?.has(cacheKey)) return [];
    const findings = this.findThrough(tool.builtOn, tool);
    if (tool.ignoresFilters) findings.unshift(...(this.inspection.findIgnoredFilters?.() ?? []));
    for (const { feature, text } of tool.caveats ?? []) {
      if (findings.some((found) => !isCaveat(found) && nameObstacle(found.limit) === feature)) continue;
      const place = this.inspection.locateFeature?.(feature);
      const limit = { access: 'read-write', reason: text, feature } as const;
      const message = `${clientLabel(tool)} ${text}.`;
      if (place)
        findings.unshift(createFinding('missing-feature', place, message, { severity: 'warning', limit }));
    }
    if (cacheKey !== undefined && !findings.length)
      unlimitedIn.set(tool, (unlimitedIn.get(tool) ?? new Set<string>()).add(cacheKey));
    return findings;
  }

  /** What limits a tool through what it is built on. `label` names a range of releases. */
  private findThrough(part: BuiltOn, tool: ToolRelease, label?: string): LimitingFinding[] {
    switch (part.kind) {
      case 'release':
        return this.findingsFor(part)
          .filter(({ limit }) => meets(tool, limit))
          .map((finding) =>
            withLimit(finding, {
              // A kind of reader, which has no releases, is no library to be named.
              reason: part.version
                ? `its ${label ?? clientLabel(part)} ${finding.limit.reason}`
                : finding.limit.reason,
              addMinimumVersion: true,
              library: part.name,
            }),
          );
      case 'all':
        return part.parts.flatMap((each) => this.findThrough(each, tool));
      case 'last-known':
        return part.parts
          .flatMap((each) => this.findThrough(each, tool))
          .map((finding) => withLimit(finding, asLastKnown(finding.limit, part.version)));
      case 'one-of':
        return findCommon(part.parts.map((each) => this.findThrough(each, tool, part.label)));
      case 'unknown': {
        const { reason, newest } = part;
        const stopNewest = newest
          ? this.findingsFor(newest).filter(({ limit }) => limit.access === 'none' && meets(tool, limit))
          : [];
        const likely = stopNewest.map((finding) =>
          withLimit(finding, {
            access: 'unknown',
            reason: `the newest known ${newest?.name} ${finding.limit.reason}`,
          }),
        );
        return [doubt({ file: this.inspection.root }, reason), ...likely];
      }
    }
  }
}

/** Whether a client gets as far as this limit. A tool that reads only the config is not stopped by the index. */
export function meets(client: Client, { part }: Limit): boolean {
  return client.kind !== 'tool' || !part || !client.uses || client.uses.includes(part);
}

const accessAfter = (findings: LimitingFinding[]): Access => worstAccess(collectLimits(findings));
const isCaveat = ({ limit }: LimitingFinding): boolean => limit.access === 'read-write';

/** What holds whichever alternative applies. Where they disagree, the access is not known. */
function findCommon(alternatives: LimitingFinding[][]): LimitingFinding[] {
  const newest = alternatives.at(-1) ?? [];
  if (alternatives.every((findings) => accessAfter(findings) === accessAfter(newest))) {
    const holdsForAll = ({ limit }: LimitingFinding): boolean =>
      alternatives.every((findings) => findings.some((other) => other.limit.feature === limit.feature));
    return newest.filter((finding) => !isCaveat(finding) || holdsForAll(finding));
  }
  const worst = alternatives.reduce((a, b) => (isWorse(accessAfter(a), accessAfter(b)) ? a : b));
  return worst
    .filter((finding) => !isCaveat(finding))
    .map((finding) =>
      finding.limit.access === 'unknown'
        ? finding
        : withLimit(finding, {
            access: 'unknown',
            reason: `depends on the release: ${finding.limit.reason}`,
          }),
    );
}
