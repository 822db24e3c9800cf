import { join } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative } from '../../../model/message';
import { unreadable } from '../../shared/findings';
import { CATALOGUE } from '../catalogue/features';
import { SHARE_SAFE, upgradesBothWays } from '../catalogue/requirement';
import { findOwner, missingFromShare, type HgRepository } from '../read/repository';
import { addNames, editLines } from '../read/requires-edit';
import { findIntendedName, namesIn, type RequiresFile } from '../read/requires-file';

// Data on disk that contradicts the requirements: hg takes the files at their word and misreads it.

export const DIRSTATE_V2_HEADER = 'dirstate-v2\n';
/** The version of the changelog that hg leaves where the oldest layout kept its history. */
const DECOY_VERSIONS = [2, 0xffff];

/** Nothing when there is no dirstate to go by. */
export function isDirstateV2(files: Files, hg: string): boolean | undefined {
  const read = files.readAt(child(hg, 'dirstate'), 0, DIRSTATE_V2_HEADER.length);
  return read.status === 'ok' && read.size ? read.bytes.toString('latin1') === DIRSTATE_V2_HEADER : undefined;
}

function hasDecoy(files: Files, base: string): boolean {
  const read = files.readAt(join(base, '00changelog.i'), 2, 2);
  return read.status === 'ok' && read.size >= 4 && DECOY_VERSIONS.includes(read.bytes.readUInt16BE());
}

function lost(repository: HgRepository, requires: RequiresFile, name: string, evidence: string): Finding {
  return createFinding(
    'lost-requirement',
    { file: requires.file },
    explained(`${evidence}, but ${name} is not listed, so hg misreads the repository`, 'Put the line back.'),
    {
      reportedByRoot: findOwner(repository, requires.within),
      limit: lockout(`the requirement ${name} has been lost`),
      fixes: [{ title: imperative('Restore', name), safety: 'guess', edit: addNames(requires, [name]) }],
    },
  );
}

/** Whether hg looks for the history in the wrong place. */
function misplacedHistory(
  repository: HgRepository,
  own: RequiresFile,
  base: string,
  files: Files,
): Finding | undefined {
  const { hg, entries, isShare, requirements, store } = repository;
  if (!isShare && entries.includes('sharedpath') && !entries.includes('store')) {
    const head = files.readAt(join(hg, 'sharedpath'), 0, 1);
    const name = head.status === 'ok' && head.bytes.toString() === '.' ? 'relshared' : 'shared';
    return lost(repository, own, name, 'This is a share');
  }
  if (store && !store.bytes) {
    return {
      ...unreadable(store.file, { status: 'missing', cause: 'is missing from the store' }),
      reportedByRoot: findOwner(repository, base),
    };
  }
  if (requirements.has('store') || !hasDecoy(files, base)) return undefined;
  if (
    !isShare &&
    !requirements.has(SHARE_SAFE) &&
    files.kind(join(hg, 'store/requires')) === 'file' &&
    !requirements.has('revlogv1')
  ) {
    return lost(repository, own, SHARE_SAFE, 'The store has a requires file of its own');
  }
  const finding = lost(repository, store ?? own, 'store', 'The history is in .hg/store');
  if (requirements.has('revlogv1') || requirements.has('exp-revlogv2.2')) return finding;
  // Nothing on disk says for certain which the others were, and `store` alone would open it wrongly.
  const message = explained(
    'The requirements of the store have been lost, so hg stops with "unknown version in revlog"',
    'Restore the file from a backup, or from a copy that the same hg made with the same settings.',
  );
  return { ...finding, message, fixes: undefined };
}

function storeContradictions(
  repository: HgRepository,
  listed: RequiresFile,
  base: string,
  files: Files,
): Finding[] {
  const { requirements } = repository;
  const folder = child(base, 'store');
  const unlisted = (name: string, entry: string): boolean =>
    !requirements.has(name) && files.existsWatchedIfPresent(child(folder, entry));
  const findings: Finding[] = [];
  if (!requirements.has('fileindex-v1') && !requirements.has('exp-fileindex-v1')) {
    if (unlisted('fncache', 'fncache'))
      findings.push(lost(repository, listed, 'fncache', 'The store has an fncache file'));
    if (
      !requirements.has('dotencode') &&
      files.kind(child(folder, 'data')) === 'directory' &&
      files.list(child(folder, 'data')).some((name) => /^~2[e0]./.test(name))
    ) {
      findings.push(
        lost(repository, listed, 'dotencode', 'The store has names whose leading dot is encoded'),
      );
    }
  }
  if (unlisted('treemanifest', 'meta'))
    findings.push(lost(repository, listed, 'treemanifest', 'The store has tree manifests'));
  if (unlisted('bookmarksinstore', 'bookmarks')) {
    findings.push({
      ...lost(repository, listed, 'bookmarksinstore', ''),
      severity: 'warning',
      message: explained(
        'The store has bookmarks, but bookmarksinstore is not listed, so hg does not see them',
        'Put the line back.',
      ),
      limit: undefined,
    });
  }
  return findings;
}

function lostDirstateVersion(repository: HgRepository, own: RequiresFile, files: Files): Finding[] {
  return !repository.requirements.has('dirstate-v2') && isDirstateV2(files, repository.hg)
    ? [lost(repository, own, 'dirstate-v2', 'The dirstate file is in version 2')]
    : [];
}

/** Whether dirstate-v2 is listed and the file is in version 1, which stops an hg before `READS_EITHER_DIRSTATE`. */
export function hasOldDirstate({ hg, requirements }: HgRepository, files: Files): boolean {
  return requirements.has('dirstate-v2') && isDirstateV2(files, hg) === false;
}

function outdatedCopy(repository: HgRepository, own: RequiresFile): Finding[] {
  const absent = [...missingFromShare(repository).keys()];
  if (!absent.length) return [];
  const names = absent.join(', ');
  return [
    createFinding(
      'outdated-share',
      { file: own.file },
      explained(
        `The source of this share now requires ${names}, and the share does not say so`,
        'A client that lacks that gets in and fails later. Add it here.',
      ),
      { fixes: [{ title: imperative('Add', names), safety: 'guess', edit: addNames(own, absent) }] },
    ),
  ];
}

/** Only what an upgrade can take from the source counts: a commit in the share may itself add `lfs`, say. */
function surplusInCopy({ source, mismatch, requirements }: HgRepository, own: RequiresFile): Finding[] {
  if (!source?.bytes || mismatch || requirements.has(SHARE_SAFE)) return [];
  const theirs = namesIn(source);
  const surplus = [...requirements.keys()].filter((name) => {
    const info = CATALOGUE.get(name);
    return info && upgradesBothWays(info) && !info.workingCopy && !theirs.includes(name);
  });
  if (!surplus.length) return [];
  const names = surplus.join(', ');
  const edit = editLines(own, (line) => (surplus.some((name) => name === line.name) ? [] : line));
  return [
    createFinding(
      'outdated-share',
      { file: own.file, span: own.lines.find(({ name }) => name === surplus[0])?.span },
      explained(
        `This share lists ${names}, and its source does not, so a commit here can write data that the source does not declare`,
        'Remove it here. If the share has been written to since, enable and disable it in the source as well.',
      ),
      { fixes: [{ title: imperative('Remove', names), safety: 'guess', edit }] },
    ),
  ];
}

export function contradictions(repository: HgRepository, files: Files): Finding[] {
  const { own, store, base, requirements, mismatch, findings } = repository;
  if (!own || !base || mismatch) return [];
  // An unreadable file or a damaged line may well be where the requirement is.
  if (findings.some(({ code }) => code === 'unreadable-file' || code === 'corrupt-requires')) return [];
  for (const name of requirements.keys()) {
    const meant = CATALOGUE.has(name) ? undefined : findIntendedName(name);
    if (meant && !requirements.has(meant)) return [];
  }
  const misplaced = misplacedHistory(repository, own, base, files);
  if (misplaced) return [misplaced];
  const inStore = requirements.has('store') ? storeContradictions(repository, store ?? own, base, files) : [];
  return [
    ...inStore,
    ...lostDirstateVersion(repository, own, files),
    ...(inStore.length ? [] : [...outdatedCopy(repository, own), ...surplusInCopy(repository, own)]),
  ];
}
