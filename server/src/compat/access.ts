import {
  clientLabel,
  releaseOf,
  type Access,
  type Barrier,
  type Client,
  type Composition,
  type Judgement,
  type ReleaseLine,
} from '../model/client';
import type { Inspection } from '../model/control-dir';
import { compareVersions } from '../model/version';

const WORST_FIRST: Access[] = ['none', 'unknown', 'read-only', 'read-write'];

export function isWorse(access: Access, than: Access): boolean {
  return WORST_FIRST.indexOf(access) < WORST_FIRST.indexOf(than);
}

export const isHeldBack = ({ access }: Pick<Judgement, 'access'>): boolean =>
  access === 'none' || access === 'read-only';

type Limit = Pick<Barrier, 'access' | 'reason'>;

export function accessOf(limits: readonly Limit[]): Access {
  return limits.reduce<Access>(
    (worst, { access }) => (isWorse(access, worst) ? access : worst),
    'read-write',
  );
}

export function judgementOf(limits: readonly Limit[]): Judgement {
  if (!limits.length) return { access: 'read-write', reasons: [] };
  const said = (caveats: boolean): string[] => [
    ...new Set(limits.flatMap(({ access, reason }) => ((access === 'read-write') === caveats ? reason : []))),
  ];
  const [access, caveats] = [accessOf(limits), said(true)];
  return { access, reasons: said(false), ...(caveats.length && access !== 'none' && { caveats }) };
}

/** What holds whichever alternative applies. Where they disagree, the access is not known. */
function commonTo(alternatives: Barrier[][]): Barrier[] {
  const last = alternatives.at(-1) ?? [];
  const agreed = alternatives.every((barriers) => accessOf(barriers) === accessOf(last));
  const everywhere = ({ feature }: Barrier): boolean =>
    alternatives.every((barriers) => barriers.some((other) => other.feature === feature));
  if (agreed) return last.filter((barrier) => barrier.access !== 'read-write' || everywhere(barrier));
  const worst = alternatives.reduce((a, b) => (isWorse(accessOf(a), accessOf(b)) ? a : b));
  return worst
    .filter(({ access }) => access !== 'read-write')
    .map((barrier) =>
      barrier.access === 'unknown'
        ? barrier
        : { ...barrier, access: 'unknown', reason: `${barrier.reason}, in some releases` },
    );
}

/** One directory, tried against any number of clients and tools. */
export class AccessCheck {
  private readonly found = new Map<Client, Barrier[]>();

  constructor(
    readonly inspection: Inspection,
    private readonly lines: ReadonlyMap<string, ReleaseLine> = new Map(),
  ) {}

  barriers(client: Client): Barrier[] {
    let barriers = this.found.get(client);
    if (!barriers) {
      barriers = client.builtOn ? this.through(client.builtOn) : this.inspection.barriers(client);
      this.found.set(client, barriers);
    }
    return barriers;
  }

  private through(composition: Composition, label?: string): Barrier[] {
    if ('unknown' in composition) {
      const { unknown, newest } = composition;
      const likely = newest ? this.barriers(newest).filter(({ access }) => access === 'none') : [];
      return [
        { file: this.inspection.root, reason: unknown },
        ...likely.map((barrier) => ({
          ...barrier,
          reason: `the newest known ${newest?.name} ${barrier.reason}`,
        })),
      ].map((barrier) => ({ ...barrier, access: 'unknown' }));
    }
    if ('all' in composition) return composition.all.flatMap((part) => this.through(part));
    if ('oneOf' in composition)
      return commonTo(composition.oneOf.map((part) => this.through(part, composition.label)));
    return this.barriers(composition).map((barrier) => ({
      ...barrier,
      reason: `its ${label ?? clientLabel(composition)} ${barrier.reason}`,
      undated: true,
    }));
  }

  access(client: Client): Access {
    return accessOf(this.barriers(client));
  }

  /** Nothing for a declared client, whose other releases we do not know. */
  lineOf(client: Client): ReleaseLine | undefined {
    return client.declared ? undefined : this.lines.get(client.name);
  }

  /** The first later release that opens the whole directory. */
  firstOpening(client: Client): Client | undefined {
    const { version } = releaseOf(client);
    return this.lineOf(client)?.steps.find(
      (step) => compareVersions(step.version, version) > 0 && this.access(step) === 'read-write',
    );
  }

  /** A sentence on whether a newer release would help. */
  releaseAdvice(client: Client): string {
    const [line, first] = [this.lineOf(client), this.firstOpening(client)];
    if (!line?.newest.version) return '';
    // This release may open it too, so no other can be called the first.
    if (this.access(client) === 'unknown')
      return first ? `${line.title} ${first.version} is known to open it.` : '';
    if (first) return `The first ${line.title} that opens it is ${first.version}.`;
    const older = line.steps.some((step) => this.access(step) === 'read-write');
    return `No ${older ? 'newer ' : ''}release of ${line.title} is known to open it.`;
  }
}
