import { checkAccess } from '../../compat/allow-search';
import { underlyingClients } from '../../model/client';
import { isProblem, otherClient } from '../../model/finding';
import type { Limit } from '../../model/limit';
import { isBlocked, withRole } from '../../model/verdict';
import type { Repository, Workspace } from '../workspace';
import { listOffers, noteWhatWasNotRead, type ErrorAnswer, type Note } from './answer';
import type { ErrorText } from './error-text';
import { noteOtherErrors } from './known-error';
import { findKnownRelease, type NamedClient } from './named-clients';
import { findWayOut, type WayOut } from './way-out';

const MAX_PROBLEMS = 10;

const DAMAGE =
  /corrupt|damaged|truncated|malformed|\b(unable to|could not|cannot|failed to) (read|parse|unpack|inflate|decompress)|inflate|zlib|decompress|checksum|hash mismatch|broken link|\bbad (object|tree|pack)/i;
const MISSING_OBJECT =
  /\bmissing ?(object|blob|tree|commit|revision|unknown)|\b(object|blob|tree|commit|revision)\b.{0,80}(not (be )?found|missing|not present|does not exist)|no ?such ?revision|BadObject|walk failure|(KeyError|not find|SHA)\W{1,4}(b')?[\da-f]{40}/i;

export const speaksOfDamage = ({ text }: ErrorText): boolean =>
  DAMAGE.test(text) || MISSING_OBJECT.test(text);

/** The answer for the first client that the error names and the directory stops. */
function checkNamedClients(
  workspace: Workspace,
  repository: Repository,
  named: NamedClient[],
): ErrorAnswer | undefined {
  const { system, root, dir } = repository;
  const context = workspace.context(repository);
  for (const each of named) {
    const check = checkAccess(system, root, context);
    const known = findKnownRelease(each, dir);
    const client = known ?? each.product.newest;
    const limits = check.limitsFor(client).filter(isBlocked);
    const [first] = limits;
    if (!first) continue;
    const wayOut = findWayOut(repository, context, first.feature, {
      client,
      limit: first,
      isAssumed: !known,
    });
    const notes = limits.map((limit): Note => ({ kind: 'client-limit', client, limit }));
    notes.push(...wayOut.notes);
    const releaseAdvice = check.releaseAdvice(client);
    if (releaseAdvice) notes.push({ kind: 'planner', text: releaseAdvice });
    const topic = { kind: 'named-client', client } as const;
    return { system, repository, topic, notes, offers: wayOut.offers, applies: true };
  }
  return undefined;
}

/** What may make a client fail although it is not known to be locked out, such as a partial clone. */
function notePossibleLimits(workspace: Workspace, repository: Repository, named: NamedClient[]): Note[] {
  const { system, root, dir } = repository;
  const check = checkAccess(system, root, workspace.context(repository));
  const notes: Note[] = [];
  for (const each of named) {
    const known = findKnownRelease(each, dir);
    const client = known ?? each.product.newest;
    const limits = check.limitsFor(client).filter(({ feature }) => feature);
    for (const limit of limits) notes.push({ kind: 'possible-limit', client, limit });
    if (known || limits.length) continue;
    const libraries = each.product.releases.flatMap(underlyingClients).map(({ name }) => name);
    for (const verdict of withRole(dir, 'known'))
      if (verdict.lockedOut && libraries.includes(verdict.product.name))
        notes.push({ kind: 'blocked-releases', verdict });
  }
  return notes;
}

/** A library that cannot follow the way that history is stored reports it as missing or damaged. */
function noteHistoryLimits({ dir }: Repository): Note[] {
  const concernsHistory = (limit: Limit): boolean =>
    limit.feature !== undefined && (limit.part ? limit.part === 'history' : isBlocked(limit));
  return withRole(dir, 'known').flatMap(({ client, limits }) =>
    limits.filter(concernsHistory).map((limit): Note => ({ kind: 'possible-limit', client, limit })),
  );
}

/** A shallow or partial clone lacks objects by design, which trips any program that does not expect it. */
function checkIncompleteHistory(workspace: Workspace, repository: Repository): WayOut {
  const { system, root } = repository;
  const context = workspace.context(repository);
  const { inspection } = checkAccess(system, root, context);
  const found: WayOut = { notes: [], offers: [] };
  for (const [feature, layout] of Object.entries(system.errors?.incompleteLayouts ?? {})) {
    if (!inspection.locateFeature?.(feature)) continue;
    const { notes, offers } = findWayOut(repository, context, feature);
    found.notes.push({ kind: 'incomplete-history', layout }, ...notes);
    found.offers.push(...offers);
  }
  return found;
}

/** Each client that the directory limits, for an error that does not say who printed it. */
function noteLimitedClients({ dir }: Repository): Note[] {
  return withRole(dir, 'known').flatMap((verdict): Note[] => {
    if (isBlocked(verdict)) return [{ kind: 'blocked-client', verdict }];
    const { client, limits } = verdict;
    return limits
      .filter(({ feature }) => feature)
      .map((limit) => ({ kind: 'possible-limit', client, limit }));
  });
}

/** For an error in words that no system knows: what the directory has that could be its cause. */
export function findPossibleCause(
  workspace: Workspace,
  repository: Repository,
  error: ErrorText,
): ErrorAnswer | undefined {
  const { system, dir } = repository;
  const named = error.clients.filter(({ product }) => product.system === system.id);
  const aboutClient = checkNamedClients(workspace, repository, named);
  if (aboutClient) return { ...aboutClient, notes: [...aboutClient.notes, ...noteOtherErrors(dir, [])] };

  const about = { system, repository, offers: [] };
  const possible = notePossibleLimits(workspace, repository, named);
  const unread = noteWhatWasNotRead(repository);
  const problems = dir.findings
    .filter(
      (finding) =>
        !otherClient(finding) && (isProblem(finding) || (finding.limit && isBlocked(finding.limit))),
    )
    .slice(0, MAX_PROBLEMS);
  if (speaksOfDamage(error)) {
    // Nothing ties other damage to the error. Setting a cache aside costs nothing if it was not the cause.
    const caches = problems.filter(({ code }) => code === 'damaged-cache');
    const incomplete = MISSING_OBJECT.test(error.text)
      ? checkIncompleteHistory(workspace, repository)
      : undefined;
    const notes = [
      ...(incomplete?.notes ?? []),
      ...caches.map((finding): Note => ({ kind: 'finding', finding })),
      ...(named.length ? possible : noteHistoryLimits(repository)),
      ...noteOtherErrors(dir, caches),
    ];
    return {
      ...about,
      topic: { kind: 'damage' },
      notes: [...notes, ...unread],
      offers: [...(incomplete?.offers ?? []), ...listOffers(caches)],
    };
  }
  if (problems.length) {
    const notes = problems.map((finding): Note => ({ kind: 'finding', finding }));
    return {
      ...about,
      topic: { kind: 'problems' },
      notes: [...possible, ...notes],
      offers: listOffers(problems),
    };
  }
  // What stops a library does not explain an error of the client itself.
  if (!named.length && system.errors?.ownPrefix?.test(error.text)) return undefined;
  const notes = named.length ? possible : noteLimitedClients(repository);
  if (!notes.length) return undefined;
  return { ...about, topic: { kind: 'blocked-clients' }, notes: [...notes, ...unread] };
}
