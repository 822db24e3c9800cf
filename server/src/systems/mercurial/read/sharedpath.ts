import { isUtf8 } from 'node:buffer';
import { dirname, isAbsolute, join, resolve, sep } from 'node:path';
import type { Files } from '../../../disk/read';
import type { EditFix } from '../../../model/change';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, type Text } from '../../../model/message';
import { byteSpan, detectEncoding, fromByteString, quote, splitLines } from '../../../model/text';
import { MARKER_LIMIT, unreadable } from '../../shared/findings';
import { unpadded } from './requires-file';

export interface SharedPath {
  /** The source's `.hg` folder: where hg goes, or would go after the safe fix. */
  source?: string;
  findings: Finding[];
}

/** hg drops trailing LFs and nothing else. */
function asHgReads(bytes: Buffer): string {
  let end = bytes.length;
  while (bytes[end - 1] === 0x0a) end--;
  return bytes.toString('utf8', 0, end);
}

/** What an editor added to the path, and the path without it. */
function undoEditor(bytes: Buffer): { path: string; code: Code; cause: string } | undefined {
  const { encoding, bytes: decoded } = detectEncoding(bytes);
  const text = decoded.toString('latin1');
  const [only, ...others] = splitLines(text).flatMap((line) => unpadded(line.text) || []);
  if (!only || others.length || !isUtf8(decoded)) return undefined;
  const path = fromByteString(only);
  if (encoding === 'utf-16') return { path, code: 'wrong-encoding', cause: 'The file is in UTF-16' };
  if (encoding === 'utf-8-bom') {
    return { path, code: 'byte-order-mark', cause: 'The file starts with a byte-order mark' };
  }
  return text.includes('\r')
    ? { path, code: 'line-ending', cause: 'A carriage return counts as part of the path' }
    : { path, code: 'stray-whitespace', cause: 'Spacing counts as part of the path' };
}

/** Follows the `sharedpath` in the folder `hg`. With `relshared` it counts from there. */
export function readSharedPath(files: Files, hg: string, relshared: boolean): SharedPath {
  const file = join(hg, 'sharedpath');
  const read = files.read(file, MARKER_LIMIT);
  if (read.status !== 'ok') return { findings: [unreadable(file, read)] };
  const { bytes } = read;

  const span = byteSpan(0, splitLines(detectEncoding(bytes).bytes.toString('latin1'))[0]?.text ?? '');
  const rewrite = (title: Text, safety: EditFix['safety'], path: string): EditFix[] => [
    { title, safety, edit: { file, within: hg, expected: bytes, content: Buffer.from(path) } },
  ];
  const broken = (code: Code, message: Text, fixes?: EditFix[]): Finding =>
    createFinding(code, { file, span }, message, {
      limit: lockout('sharedpath does not lead to a repository'),
      fixes,
    });
  const sourceAt = (path: string, fromHg = relshared): string | undefined => {
    if (!path || path.includes('\0')) return undefined;
    // Under `shared` a relative path counts from wherever hg is run; the share's root is the likeliest place.
    const folder = fromHg
      ? resolve(files.realPath(hg), path)
      : isAbsolute(path)
        ? path
        : dirname(hg) + sep + path;
    const real = files.realPath(folder);
    const holdsHistory = ['requires', 'store', '00changelog.i'].some(
      (name) => files.kind(join(real, name)) !== 'missing',
    );
    return holdsHistory && files.kind(join(real, '.hg')) !== 'directory' ? real : undefined;
  };

  const path = asHgReads(bytes);
  const source = isUtf8(bytes) ? sourceAt(path) : undefined;
  if (source && (relshared || isAbsolute(path))) return { source, findings: [] };
  if (source) {
    const message = explained(
      `${quote(path)} counts from the folder that hg is run in, so the share opens only from its root`,
      'Write the absolute path.',
    );
    const fixes = rewrite(imperative('Write', 'the absolute path'), 'guess', source);
    return {
      source,
      findings: [createFinding('relative-sharedpath', { file, span }, message, { fixes })],
    };
  }

  const tidy = undoEditor(bytes);
  const meant = tidy && sourceAt(tidy.path);
  if (tidy && meant) {
    const message = explained(
      `${tidy.cause}, so hg does not find the source of this share`,
      'Leave only the path in the file.',
    );
    return {
      source: meant,
      findings: [
        broken(tidy.code, message, rewrite(imperative('Leave', 'only the path'), 'safe', tidy.path)),
      ],
    };
  }
  if (!isUtf8(detectEncoding(bytes).bytes)) {
    const message = explained(
      'The path is not in UTF-8, so it cannot be followed',
      'If hg cannot open the share either, write the path again in UTF-8.',
    );
    const limit = { access: 'unknown', reason: 'sharedpath is not in UTF-8' } as const;
    return {
      findings: [createFinding('wrong-encoding', { file, span }, message, { severity: 'warning', limit })],
    };
  }

  const written = tidy?.path ?? path;
  const unquoted = written.replace(/^(["'])(.*)\1$/s, '$2');
  const guess =
    [unquoted, join(unquoted, '.hg')].find((each) => unquoted && sourceAt(each)) ??
    (relshared ? undefined : sourceAt(unquoted, true));
  const problem = written
    ? `The source of this share, ${quote(written)}, is not a .hg folder`
    : 'The file is empty';
  const message = explained(
    problem,
    'Write the path of the .hg folder that holds the history, or put that repository back.',
  );
  const fixes = guess ? rewrite(imperative('Write', quote(guess)), 'guess', guess) : undefined;
  return { findings: [broken('dangling-reference', message, fixes)] };
}
