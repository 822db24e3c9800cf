import type { Fix } from '../../../model/change';
import type { Client } from '../../../model/client';
import { collectLimits, createFinding, Finding, type Place } from '../../../model/finding';
import { asPath, explained, imperative, msg } from '../../../model/message';
import { quote } from '../../../model/text';
import { transferBetween } from '../catalogue/interchange';
import { markerTitle } from '../catalogue/markers';
import type { Branch, BranchResolver } from '../read/branch-resolver';
import { resolveLocation } from '../read/location';
import { cannotCommit } from './client-limits';
import { upgradeFix } from './components';
import { toPartFacts, type MasterFacts } from './facts';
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
    const message = explained(
      `The ${role}, ${quote(location.value)}, has ${markerTitle(other.marker)} and cannot take this branch's revisions: ${reason}`,
      'Convert it too.',
    );
    const fix = { ...upgradeFix(other), title: imperative('Convert', `the ${role} to 2a`) };
    return [
      createFinding('incompatible-location', { file: location.file, span: location.span }, message, {
        fixes: [fix],
      }),
    ];
  });
}

/** The local branch that this one is bound to, with the place and the fixes of whatever limit comes from it. */
export function readMaster(
  { part, policy, repository }: Branch,
  resolver: BranchResolver,
  clients: readonly [Client, ...Client[]],
): { facts: MasterFacts; place: Place; fixes: Fix[] } | undefined {
  const { master, bound } = policy;
  if (!bound || !master || resolveLocation(master.value, part.dir.root).kind === 'remote') return undefined;
  const resolved = resolver.resolveAt(master, part.dir.root);
  const name = `the bound branch ${quote(master.value)}`;
  const unbind: Fix = {
    title: imperative('Unbind'),
    request: { kind: 'disable', name: 'bound' },
    root: part.dir.root,
  };
  const details = { place: master, fixes: policy.modern ? [unbind] : [] };
  if (!resolved || (!resolved.branch && !resolved.remote)) {
    const advice = 'Put it back, correct this location, or unbind.';
    return {
      ...details,
      facts: { problem: cannotCommit('dangling-reference', `${name} is not there`, advice) },
    };
  }
  if (resolved.branch?.policy.bound && resolved.branch.policy.master) {
    const advice = 'Bind to its master instead, or unbind.';
    return {
      ...details,
      facts: { problem: cannotCommit('incompatible-location', `${name} is itself bound`, advice) },
    };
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
    const problem = cannotCommit(
      'incompatible-location',
      `${name} cannot exchange revisions with this one (${markerTitle(older.marker)} cannot take those of ${markerTitle(newer.marker)})`,
      msg`Convert ${asPath(older.dir.root)} too, or unbind.`,
      older === theirs ? undefined : 'Updates and commits here fail once the master has a new revision',
    );
    const title = imperative('Convert', `${older === theirs ? 'the bound branch' : 'this checkout'} to 2a`);
    return { place: master, fixes: [{ ...upgradeFix(older), title }, ...details.fixes], facts: { problem } };
  }
  const faults = collectLimits(resolvedFindings(resolved, resolver, clients));
  return { ...details, facts: { name, faults, parts: [...resolved.parts].map(toPartFacts) } };
}
