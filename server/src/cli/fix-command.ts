import { digestBytes } from '../disk/hash';
import { nameIn } from '../disk/paths';
import { disk } from '../disk/read';
import { isAllow, isSafe, type Fix } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import type { Finding } from '../model/finding';
import { render } from '../model/message';
import { shellWord } from '../model/shell-word';
import { detectEncoding, splitLines } from '../model/text';
import { fixLabel } from '../present/fix-ids';
import { shortPath } from './terminal';

const ID_LENGTH = 6;
const LINE_SOURCE_LIMIT = 256 * 1024;

/** The targets on this command line. A printed command needs them to find the same problems. */
export const givenTargets: string[] = [];

export interface OfferedFix {
  finding: Finding;
  fix: Fix;
}

/** What `fix --code` can apply in a directory, in the order that `--choice` counts. Allow has its own command, and comes last. */
export function fixesFor({ findings }: ControlDir, code: string): OfferedFix[] {
  const offered = findings
    .filter((finding) => finding.code === code)
    .flatMap((finding) => (finding.fixes ?? []).map((fix) => ({ finding, fix })));
  const isFirstAllow = ({ fix }: OfferedFix, index: number): boolean =>
    isAllow(fix) && offered.findIndex((other) => other.fix === fix) === index;
  return [...offered.filter(({ fix }) => !isAllow(fix)), ...offered.filter(isFirstAllow)];
}

/** Names a fix by its file, its line's words and its label. Unlike a number, that stays when other fixes are applied. */
export function stableId({ root }: ControlDir, { finding, fix }: OfferedFix): string {
  const { code, file, span } = finding;
  const read = span && disk.read(file, LINE_SOURCE_LIMIT);
  const lines =
    read?.status === 'ok' ? splitLines(detectEncoding(read.bytes).bytes.toString('latin1')) : undefined;
  // A safe fix may yet correct the line's spacing or letter case.
  const line = span && (lines?.[span.line]?.text.replace(/\s+/g, '').toLowerCase() ?? span.line);
  return digestBytes(JSON.stringify([code, nameIn(root, file), line, render(fixLabel(fix))])).slice(
    0,
    ID_LENGTH,
  );
}

const pathArgument = (root: string): string => shortPath(root).replace(/^-/, './-');
export const pathWord = (root: string): string => shellWord(pathArgument(root));

function wordsFor(dir: ControlDir, fix: Fix, finding?: Finding): string[] {
  const path = pathArgument(dir.root);
  if (isSafe(fix)) return ['fix', path];
  if ('request' in fix && fix.request.kind === 'allow') return ['allow', fix.request.client, path];
  if (finding) return ['fix', path, '--code', finding.code, '--id', stableId(dir, { finding, fix })];
  return 'request' in fix && fix.request.kind === 'disable'
    ? ['disable', fix.request.name, path]
    : ['fix', path];
}

function commandLine(words: string[]): string {
  const targets = words[0] === 'fix' ? givenTargets.flatMap((target) => ['--client', target]) : [];
  return ['repo-format', ...words, ...targets].map(shellWord).join(' ');
}

/** The command that applies this fix and no other risky one, fit to paste. */
export function commandFor(dir: ControlDir, fix: Fix, finding?: Finding): string {
  return commandLine(wordsFor(dir, fix, finding));
}

export const allowCommand = (client: string, root: string): string =>
  commandLine(['allow', client, pathArgument(root)]);

/** The first fix of each finding with this code, which is what `--all` applies. */
export function firstFixes(dir: ControlDir, code: string): OfferedFix[] {
  const offered = fixesFor(dir, code).filter(({ fix }) => !isAllow(fix));
  return offered.filter(({ finding }, index) => offered[index - 1]?.finding !== finding);
}

export function commandForAll(dir: ControlDir, code: string): string {
  return commandLine(['fix', pathArgument(dir.root), '--code', code, '--all']);
}
