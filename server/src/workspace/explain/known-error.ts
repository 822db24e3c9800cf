import type { AccessCheck } from '../../compat/access';
import { checkAccess } from '../../compat/allow-search';
import { nameIn } from '../../disk/paths';
import { underlyingClients } from '../../model/client';
import type { ControlDir } from '../../model/control-dir';
import { isFault, isProblem, otherClient, type Finding } from '../../model/finding';
import type { Limit } from '../../model/limit';
import type { FindingPattern, Meaning } from '../../model/reference';
import type { Repository, Workspace } from '../workspace';
import { listFilesOf, listOffers, noteWhatWasNotRead, type ErrorAnswer, type Note } from './answer';
import { findKnownRelease, type NamedClient } from './named-clients';
import { findWayOut, findWayOutForOlder, type Culprit } from './way-out';

const MAX_OTHER_FINDINGS = 3;

type Obstacle = NonNullable<Meaning['obstacle']>;

/** The release that would print the error here: one that is known to be in use, or else the newest. */
function findCulprit(
  check: AccessCheck,
  { system, dir }: Repository,
  { client: library, features }: Obstacle,
  named: NamedClient[],
): Culprit | undefined {
  const fits = ({ feature = '', access }: Limit): boolean =>
    access !== 'unknown' && (!features.length || features.includes(feature));
  const isBuiltOnLibrary = ({ product }: NamedClient): boolean =>
    product.releases.flatMap(underlyingClients).some(({ name }) => name === library);
  const suspects = [
    ...named.filter((each) => library === undefined || isBuiltOnLibrary(each)),
    ...system.products
      .filter(({ name }) => library === undefined || name === library)
      .map((product) => ({ product })),
  ];
  const known = suspects.flatMap((suspect) => findKnownRelease(suspect, dir) ?? []);
  const assumed = suspects.flatMap(({ product }) => product.releases.toReversed());
  for (const client of [...known, ...assumed]) {
    const limit = check.limitsFor(client).find(fits);
    if (limit) return { client, limit, isAssumed: !known.includes(client) };
  }
  return undefined;
}

/** Whether a finding is about one of these features: its limit names it, or it stands on the feature's line. */
function isAbout({ components }: ControlDir, finding: Finding, names: string[]): boolean {
  const { limit } = finding;
  const onLine = components
    .flatMap(({ features }) => features)
    .filter(({ file, span }) => span && file === finding.file && span.line === finding.span?.line);
  const own = [limit?.feature, limit?.inheritedFrom?.feature, ...onLine.map(({ name }) => name)];
  return names.some((name) => own.some((other) => other?.toLowerCase() === name.toLowerCase()));
}

function fitsPattern(finding: Finding, pattern: FindingPattern, root: string): boolean {
  if (typeof pattern === 'string') return finding.code === pattern;
  const fitsCode = pattern.code ? finding.code === pattern.code : isProblem(finding);
  return fitsCode && listFilesOf(finding).some((file) => pattern.file.test(nameIn(root, file)));
}

/** The findings that the error stands for. */
function findCauses(dir: ControlDir, { findings = [], obstacle }: Meaning, limit?: Limit): Finding[] {
  const own = dir.findings.filter((finding) => !otherClient(finding));
  const exact = own.filter((finding) => findings.some((pattern) => fitsPattern(finding, pattern, dir.root)));
  if (exact.length || !obstacle) return exact;
  const { features } = obstacle;
  return own.filter((finding) => {
    if (finding.severity === 'error')
      return features.length
        ? isAbout(dir, finding, features)
        : !limit && isFault(finding) && finding.limit.access === 'none';
    // A checkout is only warned of what its master has.
    return !limit?.feature && finding.severity === 'warning' && isAbout(dir, finding, features);
  });
}

export function noteOtherErrors({ findings }: ControlDir, causes: Finding[]): Note[] {
  return findings
    .filter((finding) => finding.severity === 'error' && !otherClient(finding) && !causes.includes(finding))
    .slice(0, MAX_OTHER_FINDINGS)
    .map((finding) => ({ kind: 'other-finding', finding }));
}

/** Looks in one directory for the cause that the error's wording gives. */
export function checkMeaning(
  workspace: Workspace,
  repository: Repository,
  meaning: Meaning,
  named: NamedClient[],
): ErrorAnswer {
  const { system, root, dir } = repository;
  const { obstacle, findings } = meaning;
  const context = workspace.context(repository);
  const check = obstacle && checkAccess(system, root, context);
  const culprit = check && findCulprit(check, repository, obstacle, named);
  const isIdentified =
    Boolean(obstacle?.client) || named.some(({ product }) => product.name === culprit?.client.name);
  const stopped = isIdentified && culprit?.limit.access !== 'read-write' ? culprit : undefined;
  const releaseAdvice = (stopped && check?.releaseAdvice(stopped.client)) ?? '';
  const about = { system, repository, topic: { kind: 'known', meaning, releaseAdvice } } as const;

  const causes = findCauses(dir, meaning, culprit?.limit);
  const offers = listOffers(causes);
  // A fault that stops the installed client too has its own ways out.
  if (causes.length && (!culprit || offers.length || causes.some(isFault))) {
    const notes = causes.map((finding): Note => ({ kind: 'finding', finding }));
    // No release helps against a fault that stops them all.
    const topic = causes.some(isFault) ? ({ kind: 'known', meaning } as const) : about.topic;
    return { ...about, topic, notes, offers, applies: culprit || findings ? true : undefined };
  }
  const others = noteOtherErrors(dir, []);
  if (!obstacle && !meaning.isFault) return { ...about, notes: others, offers: [] };
  if (!check || !culprit) {
    const absent: Note[] = obstacle
      ? [{ kind: 'lacks-feature', hasOtherCauses: Boolean(meaning.uncertain) }]
      : [{ kind: 'fault-not-found' }];
    const unread = !obstacle || meaning.uncertain ? noteWhatWasNotRead(repository) : [];
    return { ...about, notes: [...absent, ...others, ...unread], offers: [], applies: false };
  }

  const { client, limit } = culprit;
  const wayOut = findWayOut(repository, context, limit.feature, stopped);
  const notes: Note[] = [
    obstacle.features.length ? { kind: 'has-feature' } : { kind: 'client-limit', client, limit },
    ...wayOut.notes,
  ];
  if (!wayOut.offers.length) {
    if (releaseAdvice && !obstacle.cause) notes.push({ kind: 'planner', text: releaseAdvice });
    return { ...about, notes, offers: [], applies: true };
  }
  const mayBeOlder = stopped?.isAssumed && !obstacle.namesAll;
  const older = mayBeOlder ? findWayOutForOlder(repository, context, check, stopped) : undefined;
  return {
    ...about,
    notes: [...notes, ...(older?.notes ?? [])],
    offers: [...wayOut.offers, ...(older?.offers ?? [])],
    applies: true,
  };
}
