import { isUtf8 } from 'node:buffer';
import { basename, dirname, isAbsolute, join, resolve, sep } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { EditFix } from '../../../model/change';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { asClause, asPath, explained, firstWord, imperative, msg, type Text } from '../../../model/message';
import { byteSpan, detectEncoding, fromByteString, quote } from '../../../model/text';
import { MARKER_LIMIT, unreadable } from '../../shared/findings';
import { untilNul } from './config';
import { headFixes } from './head-fixes';
import { isForeignPath, type Location } from './location';
import { findWorktree, linkedGitDirs } from './stored-data';

/** Git's own limit. */
const GITFILE_LIMIT = 1024 * 1024;
const GITFILE_PREFIX = 'gitdir: ';
const HEAD = /^(?:ref:[ \t\r\n]*(refs\/[^\0]*)|([\da-fA-F]{40,}))/;

function broken(file: string, code: Code, reason: Text, advice: Text, bytes?: Buffer): Finding {
  const span =
    bytes && byteSpan(0, /^[^\r\n]*/.exec(detectEncoding(bytes).bytes.toString('latin1'))?.[0] ?? '');
  return createFinding(code, { file, span }, explained(reason, advice), { limit: lockout(asClause(reason)) });
}

/** Names the typo that hides a small file's plain meaning from Git, and offers `meant` in its place. */
function typo(finding: Finding, within: string, bytes: Buffer, meant: string): Finding {
  const { encoding } = detectEncoding(bytes);
  const [code, cause]: [Code, string] =
    encoding === 'utf-16'
      ? ['wrong-encoding', 'is saved as UTF-16']
      : encoding === 'utf-8-bom'
        ? ['byte-order-mark', 'starts with a byte-order mark']
        : bytes.toString('latin1').trim().slice(0, 6).toLowerCase() === meant.slice(0, 6) &&
            !bytes.includes(meant.slice(0, 6))
          ? ['letter-case', 'has the wrong letter case']
          : ['stray-whitespace', 'has a space or line too many or too few'];
  const { file } = finding;
  const edit = { file, within, expected: bytes, content: Buffer.from(meant, 'latin1') };
  const fix: EditFix = {
    title: imperative('Rewrite', `${basename(file)} as Git writes it`),
    safety: 'safe',
    edit,
  };
  const advice = `Git reads it byte for byte; it should hold ${quote(fromByteString(meant).trimEnd())}.`;
  return { ...broken(file, code, `${basename(file)} ${cause}`, advice, bytes), fixes: [fix] };
}

/** The text without what an editor may have put around it. */
function tidied(bytes: Buffer): string {
  const text = detectEncoding(bytes).bytes.toString('latin1');
  return text.length > MARKER_LIMIT ? '' : withoutEnds(text, ' \t\r\n').replace(/^[ \t\r\n]+/, '');
}

function withoutEnds(text: string, ends = '\r\n'): string {
  let end = text.length;
  while (end && ends.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end);
}

/** Not normalised: the system resolves `..` after links, and Git leaves it to the system. */
export function pathFrom(folder: string, bytes: string): string {
  const path = fromByteString(untilNul(withoutEnds(bytes)));
  return isAbsolute(path) ? path : folder + sep + path;
}

function readHead(gitDir: string, files: Files): string | Finding {
  const file = child(gitDir, 'HEAD');
  const read = files.read(file, MARKER_LIMIT);
  const match = read.status === 'ok' ? HEAD.exec(read.bytes.toString('latin1')) : null;
  if (match) return fromByteString(withoutEnds(match[1] ?? match[2] ?? '', ' \t\r\n'));
  const link = files.readLink(file);
  if (link?.startsWith('refs/')) return link;
  if (read.status !== 'ok' && read.status !== 'missing') return unreadable(file, read);
  const reason = read.status === 'ok' ? 'HEAD names no branch or commit' : 'HEAD is missing';
  const advice =
    'Git does not take this folder for a repository. Write "ref: refs/heads/<your branch>" in HEAD.';
  const finding = broken(file, 'not-a-repository', reason, advice);
  const meant = read.status === 'ok' ? tidied(read.bytes) : '';
  if (read.status === 'ok' && HEAD.test(meant)) return typo(finding, gitDir, read.bytes, `${meant}\n`);
  const commonDir = readCommonDir(gitDir, files);
  return { ...finding, fixes: typeof commonDir === 'string' ? headFixes(gitDir, commonDir, files) : [] };
}

function readCommonDir(gitDir: string, files: Files): string | Finding {
  const file = child(gitDir, 'commondir');
  if (files.kind(file) === 'missing') return gitDir;
  const read = files.read(file, MARKER_LIMIT);
  if (read.status !== 'ok') return read.status === 'missing' ? gitDir : unreadable(file, read);
  const leadsHome = (text: string): boolean =>
    text !== '' && files.kind(`${pathFrom(gitDir, text)}${sep}objects`) === 'directory';
  const text = read.bytes.toString('latin1');
  if (leadsHome(text)) return files.realPath(pathFrom(gitDir, text));
  const reason = 'commondir does not lead to a repository';
  const finding = broken(file, 'dangling-reference', reason, 'It usually holds "../..".', read.bytes);
  const meant = tidied(read.bytes);
  if (leadsHome(meant)) return typo(finding, gitDir, read.bytes, `${meant}\n`);
  return leadsHome('../..') ? { ...finding, fixes: [restoreCommonDir(gitDir, read.bytes)] } : finding;
}

export function restoreCommonDir(gitDir: string, expected: Buffer | null): EditFix {
  const edit = { file: join(gitDir, 'commondir'), within: gitDir, expected, content: Buffer.from('../..\n') };
  return { title: imperative('Point', 'commondir at the repository around it'), safety: 'guess', edit };
}

function openGitDir(root: string, gitDir: string, files: Files, gitfile?: string): Location | Finding {
  const head = readHead(gitDir, files);
  if (typeof head !== 'string') return head;
  files.expectLookupsIn(gitDir);
  const commonDir = readCommonDir(gitDir, files);
  if (typeof commonDir !== 'string') return commonDir;
  files.expectLookupsIn(commonDir);
  const absent = ['objects', 'refs'].find((name) => files.kind(child(commonDir, name)) !== 'directory');
  if (!absent) return { root, gitfile, gitDir, commonDir, head };
  if (gitfile && commonDir === gitDir && basename(dirname(gitDir)) === 'worktrees') {
    const advice = 'Without it Git cannot find the repository that this worktree belongs to.';
    const finding = broken(
      gitfile,
      'dangling-reference',
      msg`${firstWord('The')} worktree's commondir file is missing`,
      advice,
    );
    return { ...finding, fixes: [restoreCommonDir(gitDir, null)] };
  }
  const advice = `Git does not take this folder for a repository. If ${absent} was empty, as archives and sync tools drop such folders, create it again; otherwise restore it from a backup.`;
  return broken(
    join(gitDir, 'HEAD'),
    'not-a-repository',
    msg`${firstWord('The')} ${absent} folder is missing`,
    advice,
  );
}

/** Why a gitfile's target is gone, and the way back. */
function lostGitDir(root: string, written: string, files: Files): [reason: Text, advice: Text] {
  const target = pathFrom(root, written);
  const main = dirname(dirname(target));
  const pruned =
    basename(dirname(target)) === 'worktrees' &&
    !/[\r\n]/.test(written) &&
    files.kind(target) === 'missing' &&
    files.kind(`${main}${sep}HEAD`) === 'file' &&
    files.kind(`${main}${sep}objects`) === 'directory';
  if (isForeignPath(written)) {
    const advice =
      'It was written by Git on another operating system. Use the worktree from there, or run "git worktree repair" with its path in the main repository, which then breaks it for that system.';
    return [`.git names ${quote(fromByteString(written))}, a path of another system`, advice];
  }
  return pruned
    ? [
        msg`${firstWord('The')} repository at ${asPath(files.realPath(main))} has no record of this worktree, as after "git worktree prune"`,
        'The files here are intact, but its HEAD and index are gone. Rename this folder, run "git worktree add <the old path> <branch>" in that repository, and copy your files back, all but .git.',
      ]
    : [
        `.git names ${quote(fromByteString(written))}, which is not a git directory`,
        basename(dirname(target)) === 'worktrees'
          ? msg`The main repository must be at ${asPath(resolve(main))}. In a container, mount it at that path. If either has moved, run "git worktree repair" in the main one, with the path of this worktree.`
          : 'Put it back or correct the path. In a container, mount it at that path.',
      ];
}

function followGitfile(root: string, file: string, files: Files): Location | Finding {
  const read = files.read(file, GITFILE_LIMIT);
  const advice = 'It must be one line: "gitdir: " and the path of the git directory.';
  if (read.status === 'too-large')
    return broken(file, 'unreadable-file', '.git is too large for a gitfile', advice);
  if (read.status !== 'ok') return unreadable(file, read);
  const { bytes } = read;
  const isGitDir = (path: string): boolean =>
    ['HEAD', 'commondir', 'objects'].some(
      (name) => files.kind(pathFrom(root, path) + sep + name) !== 'missing',
    );
  const text = bytes.toString('latin1');
  const written = text.startsWith(GITFILE_PREFIX) ? withoutEnds(text.slice(GITFILE_PREFIX.length)) : '';
  if (written && isGitDir(written))
    return openGitDir(root, files.realPath(pathFrom(root, written)), files, file);

  const finding = written
    ? broken(file, 'dangling-reference', ...lostGitDir(root, written, files), bytes)
    : broken(file, 'parse-error', '.git names no git directory', advice, bytes);
  const meant = /^gitdir[ \t]*:[ \t]*([^\r\n]+)$/i.exec(tidied(bytes))?.[1];
  if (meant && isGitDir(meant)) return typo(finding, file, bytes, `${GITFILE_PREFIX}${meant}\n`);
  if (!written || isUtf8(bytes)) return finding;
  const reason = 'the path in .git is not UTF-8';
  const message = explained(
    'The path in .git is not UTF-8, so it cannot be followed here',
    'If Git refuses it too, save the file as UTF-8.',
  );
  return createFinding('wrong-encoding', finding, message, {
    severity: 'warning',
    limit: { access: 'unknown', reason },
  });
}

/** A git directory inside `.git` belongs to a working tree, and is shown there. */
export function isBare(folder: string, files: Files): boolean {
  return (
    !folder.split(sep).includes('.git') &&
    files.kind(join(folder, 'objects')) === 'directory' &&
    files.kind(join(folder, 'refs')) === 'directory' &&
    (files.kind(join(folder, 'config')) === 'file' || typeof readHead(folder, files) === 'string')
  );
}

/** Finds the git directory as Git does, or the fault that hides it. Nothing if `root` has no trace of one. */
export function locate(root: string, files: Files): Location | Finding | undefined {
  const dotGit = child(root, '.git');
  const kind = files.kind(dotGit);
  if (kind === 'file' || kind === 'other') return followGitfile(root, dotGit, files);
  if (kind === 'directory') {
    const found = openGitDir(root, dotGit, files);
    const traces = ['HEAD', 'config', 'objects'];
    if ('gitDir' in found || traces.some((name) => files.kind(join(dotGit, name)) !== 'missing'))
      return found;
  } else if (files.readLink(dotGit) !== undefined) {
    return broken(
      dotGit,
      'dangling-reference',
      '.git is a link that leads nowhere',
      'Put its target back, or correct the link.',
    );
  }
  return isBare(root, files) ? openGitDir(root, root, files) : undefined;
}

/** The git directory that a working tree leads to. */
export function findGitDir(root: string, files: Files): string | undefined {
  const location = locate(root, files);
  return location && 'gitDir' in location ? files.realPath(location.gitDir) : undefined;
}

/** Also of a repository that does not open, as far as it can be told. */
export function findCommonDir(root: string, files: Files): string {
  const location = locate(root, files);
  if (location && 'gitDir' in location) return location.commonDir;
  return location ? dirname(location.file) : root;
}

export function otherWorktreeRoots(root: string, files: Files): string[] {
  const commonDir = findCommonDir(root, files);
  const linked = linkedGitDirs({ commonDir }, files).flatMap(
    (gitDir) => findWorktree(gitDir, files)?.root ?? [],
  );
  const main = basename(commonDir) === '.git' ? [dirname(commonDir)] : [];
  return [...main, ...linked].map((each) => files.realPath(each)).filter((each) => each !== root);
}
