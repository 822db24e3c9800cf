import type { Client } from '../../../model/client';
import type { Code } from '../../../model/codes';
import { collectLimits, createFinding, Finding, type LimitingFinding } from '../../../model/finding';
import { quote } from '../../../model/text';
import { transferBetween } from '../catalogue/interchange';
import { markerTitle } from '../catalogue/markers';
import type { Branch, BranchResolver } from '../read/branch-resolver';
import { resolveLocation } from '../read/location';
import { findPartLimits } from './client-limits';
import { upgradeFix } from './components';
import { resolvedFindings } from './part-findings';

/** Warns before a push fails for the other side's format. */
export function pushWarnings({ base, policy, repository }: Branch, resolver: BranchResolver): Finding[] {
  const own = repository?.marker;
  if (!own || !(policy.parent ?? policy.push)) return [];
  const related = [
    ['parent', policy.parent],
    ['push location', policy.push],
  ] as const;
  return related.flatMap(([role, location]): Finding[] => {
    const other = location && resolver.resolveAt(location, base)?.branch?.repository;
    if (!location || !other || !other.marker) return [];
    const { possible, reason } = transferBetween(own, other.marker);
    if (possible !== false) return [];
    const message = `The ${role}, ${quote(location.value)}, has ${markerTitle(other.marker)} and cannot take this branch's revisions: ${reason}. Convert it too.`;
    const fix = { ...upgradeFix(other), title: `Convert the ${role} to 2a…` };
    return [
      createFinding('incompatible-location', { file: location.file, span: location.span }, message, {
        fixes: [fix],
      }),
    ];
  });
}

/** A bound branch still opens when its master does not, but every commit is refused. */
export function findMasterLimits(
  { part, policy, repository }: Branch,
  resolver: BranchResolver,
  clients: readonly [Client, ...Client[]],
): (client: Client) => LimitingFinding[] {
  const { master, bound } = policy;
  if (!bound || !master || resolveLocation(master.value, part.dir.root).kind === 'remote') return () => [];
  const resolved = resolver.resolveAt(master, part.dir.root);
  const name = `the bound branch ${quote(master.value)}`;
  const readOnly = (
    code: Code,
    reason: string,
    advice: string,
    effect = 'Commits here are refused',
  ): LimitingFinding =>
    createFinding(code, { file: master.file, span: master.span }, `${effect}: ${reason}. ${advice}`, {
      limit: { access: 'read-only', reason },
      fixes: policy.modern
        ? [{ title: 'Unbind', request: { kind: 'disable', name: 'bound' }, root: part.dir.root }]
        : [],
    });
  if (!resolved || (!resolved.branch && !resolved.remote)) {
    return () => [
      readOnly(
        'dangling-reference',
        `${name} is not there`,
        'Put it back, correct this location, or unbind.',
      ),
    ];
  }
  if (resolved.branch?.policy.bound && resolved.branch.policy.master) {
    const reason = `${name} is itself bound`;
    return () => [readOnly('incompatible-location', reason, 'Bind to its master instead, or unbind.')];
  }
  // A bound commit moves revisions both ways.
  const theirs = resolved.branch?.repository;
  const ends = [
    [repository, theirs],
    [theirs, repository],
  ];
  const [older, newer] =
    ends.find(([to, from]) => transferBetween(from?.marker, to?.marker).possible === false) ?? [];
  if (older?.marker && newer?.marker) {
    const reason = `${name} cannot exchange revisions with this one (${markerTitle(older.marker)} cannot take those of ${markerTitle(newer.marker)})`;
    const refused = readOnly(
      'incompatible-location',
      reason,
      `Convert ${older.dir.root} too, or unbind.`,
      older === theirs ? undefined : 'Updates and commits here fail once the master has a new revision',
    );
    const convert = {
      ...upgradeFix(older),
      title: `Convert ${older === theirs ? 'the bound branch' : 'this checkout'} to 2a…`,
    };
    return () => [{ ...refused, fixes: [convert, ...(refused.fixes ?? [])] }];
  }
  const faults = resolvedFindings(resolved, resolver, clients);
  return (client) => {
    const own = [...resolved.parts].flatMap((other) => findPartLimits(other, client, resolver.catalogue));
    const inMaster = collectLimits([...faults, ...own]).find(({ access }) => access !== 'unknown');
    if (!inMaster) return [];
    const reason = `this client cannot open ${name} (${inMaster.reason})`;
    const finding = readOnly('incompatible-location', reason, 'Fix it there, or unbind.');
    return [{ ...finding, limit: { ...finding.limit, inheritedFrom: inMaster } }];
  };
}
