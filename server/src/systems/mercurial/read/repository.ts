import { dirname, join } from 'node:path';
import type { Files } from '../../../disk/read';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained } from '../../../model/message';
import { quote } from '../../../model/text';
import { unreadable } from '../../shared/findings';
import { CATALOGUE } from '../catalogue/features';
import { rewritesHistory, SHARE_SAFE } from '../catalogue/requirement';
import { requiresFindings } from './requires-errors';
import {
  namesIn,
  readRequires,
  statesExactly,
  type KnownNames,
  type RequiresFile,
  type RequiresLine,
} from './requires-file';
import { readSharedPath } from './sharedpath';

/** Named as hg's `share.safe-mismatch.*` settings name them. */
export type Mismatch = 'source-safe' | 'source-not-safe';

/** Where a requirement in force stands. */
export interface Listing {
  requires: RequiresFile;
  line: RequiresLine;
}

/** The marker files of one `.hg` folder, combined as hg combines them. */
export interface HgRepository {
  root: string;
  hg: string;
  /** The names in `hg`. */
  entries: string[];
  /** The `.hg` folder with the history: the source's, for a share. Absent when it cannot be found. */
  base?: string;
  isShare: boolean;
  /** Absent when it cannot be read. */
  own?: RequiresFile;
  /** The second file in force: the store's, under share-safe. */
  store?: RequiresFile;
  /** A share's source's `.hg/requires`. */
  source?: RequiresFile;
  mismatch?: Mismatch;
  requirements: Map<string, Listing>;
  findings: Finding[];
}

/** What the source requires and a share without share-safe does not: it has a copy of the list, which nothing keeps current. */
export function missingFromShare({ source, mismatch, requirements }: HgRepository): Map<string, Listing> {
  if (!source || mismatch || requirements.has(SHARE_SAFE)) return new Map();
  return new Map(
    source.lines.flatMap((line) => {
      const info = CATALOGUE.get(line.name ?? '');
      const missing = info && !info.workingCopy && info.status !== 'retired' && !requirements.has(info.name);
      return missing ? [[info.name, { requires: source, line }]] : [];
    }),
  );
}

/** What a client must support: the requirements, and any way of storing history that a share has not been told of. */
export function neededBy(repository: HgRepository): Map<string, Listing> {
  const unlisted = [...missingFromShare(repository)].filter(([name]) => rewritesHistory(CATALOGUE.get(name)));
  return unlisted.length ? new Map([...repository.requirements, ...unlisted]) : repository.requirements;
}

/** The root of the source, when the folder `within` is the source's. */
export function findOwner(repository: HgRepository, within: string): string | undefined {
  return within === repository.hg ? undefined : dirname(within);
}

class Reader {
  constructor(
    private readonly repository: HgRepository,
    private readonly files: Files,
    private readonly known: KnownNames,
  ) {}

  report(within: string, findings: Finding[]): void {
    const owner = findOwner(this.repository, within);
    for (const finding of findings)
      this.repository.findings.push(owner ? { ...finding, reportedByRoot: owner } : finding);
  }

  read(within: string, name: string): RequiresFile | undefined {
    const file = join(within, name);
    const result = readRequires(this.files, file, within, this.known);
    if (!('status' in result)) return result;
    this.report(within, [unreadable(file, result)]);
    return undefined;
  }

  putInForce(requires: RequiresFile, counts: (name: string) => boolean = () => true): void {
    this.report(requires.within, requiresFindings(requires, this.known));
    const { requirements } = this.repository;
    for (const line of requires.lines) {
      if (line.name && counts(line.name) && !requirements.has(line.name)) {
        requirements.set(line.name, { requires, line });
      }
    }
  }

  /** Returns whether the store's requirements are still to be read. */
  followShare(source: string): boolean {
    const { repository, files } = this;
    const theirs = (repository.source = this.read(source, 'requires'));
    if (!theirs) return false;
    const safe = repository.requirements.has(SHARE_SAFE);
    const names = namesIn(theirs);

    // hg follows one step only, so a chain or a cycle of shares leads to no history.
    if (
      names.some((name) => /^(rel)?shared$/.test(name)) &&
      files.kind(join(source, 'store')) === 'missing'
    ) {
      repository.base = undefined;
      repository.findings.push(
        createFinding(
          'dangling-reference',
          { file: join(repository.hg, 'sharedpath') },
          explained(
            `The source ${quote(source)} is itself a share, and hg follows only one step`,
            'Write the path of the .hg folder that holds the history.',
          ),
          { limit: lockout('sharedpath leads to another share') },
        ),
      );
      return false;
    }
    if (!safe) {
      if (!theirs.bytes)
        this.report(source, [unreadable(theirs.file, { status: 'missing', cause: 'is missing' })]);
      if (statesExactly(theirs, SHARE_SAFE)) repository.mismatch = 'source-safe';
      return false;
    }
    if (!names.includes(SHARE_SAFE)) {
      repository.mismatch = 'source-not-safe';
      this.putInForce(theirs, (name) => !CATALOGUE.get(name)?.workingCopy);
      return false;
    }
    // The source's file matters to a share only when its damage hides this one name.
    if (!statesExactly(theirs, SHARE_SAFE)) this.report(source, requiresFindings(theirs, this.known));
    return true;
  }
}

export function readRepository(root: string, files: Files, known: KnownNames): HgRepository {
  const hg = join(root, '.hg');
  const requirements = new Map<string, Listing>();
  const repository: HgRepository = {
    root,
    hg,
    entries: files.list(hg),
    isShare: false,
    requirements,
    findings: [],
  };
  const reader = new Reader(repository, files, known);

  repository.own = reader.read(hg, 'requires');
  if (!repository.own) return repository;
  reader.putInForce(repository.own);

  repository.isShare = requirements.has('shared') || requirements.has('relshared');
  let base = hg;
  if (repository.isShare) {
    const { source, findings } = readSharedPath(files, hg, requirements.has('relshared'));
    repository.findings.push(...findings);
    if (!source) return repository;
    base = source;
  }
  repository.base = base;
  if (repository.isShare ? reader.followShare(base) : requirements.has(SHARE_SAFE)) {
    repository.store = reader.read(base, 'store/requires');
    if (repository.store) reader.putInForce(repository.store);
  }
  return repository;
}
