import {
  applyEdits,
  createScanner,
  findNodeAtLocation,
  modify,
  parseTree,
  type Node,
  type ParseError,
} from 'jsonc-parser';
import { isUtf8 } from 'node:buffer';
import { dirname } from 'node:path';
import { resolveTarget } from '../../compat/targets';
import { bestEffort } from '../../disk/errors';
import type { Files } from '../../disk/read';
import { Refusal } from '../../model/change';
import { clientSpec, type Client } from '../../model/client';
import { asPath, imperative, msg } from '../../model/message';
import { detectEncoding } from '../../model/text';
import type { Plan } from '../../systems/system';
import { TEAM_FILE_LIMIT } from './effective-config';
import { TEAM_FILE } from './team';
import { TEAM_FILE_VERSION } from './team-schema';

/** Whether a target, however it is spelled, means this release. */
export function means(written: unknown, spec: string, declared: readonly Client[], base?: string): boolean {
  return (
    (typeof written === 'string' &&
      bestEffort(() =>
        resolveTarget(written, declared, base).some((client) => clientSpec(client) === spec),
      )) ??
    false
  );
}

/** The library's own edits of a list drop the comments beside its items. */
function withItem(text: string, list: Node, item: string): string {
  const last = list.children?.at(-1);
  if (!last) return `${text.slice(0, list.offset + 1)}${item}${text.slice(list.offset + 1)}`;
  const [first = last] = list.children ?? [];
  const indent = /\r?\n[ \t]*$/.exec(text.slice(list.offset, first.offset))?.[0];
  // In front, where no comment can belong to another item.
  return `${text.slice(0, list.offset + 1)}${indent ?? ''}${item},${indent ? '' : ' '}${text.slice(list.offset + 1)}`;
}

function withoutItem(text: string, item: Node): string {
  const siblings = item.parent?.children ?? [];
  const commaAfter = ({ offset, length }: Node): number | undefined => {
    const scanner = createScanner(text, true);
    scanner.setPosition(offset + length);
    scanner.scan();
    return text[scanner.getTokenOffset()] === ',' ? scanner.getTokenOffset() : undefined;
  };
  const previous = siblings[siblings.indexOf(item) - 1];
  const comma = commaAfter(item) ?? (previous && commaAfter(previous));
  const cuts = [item, ...(comma === undefined ? [] : [{ offset: comma, length: 1 }])];
  const rest = applyEdits(
    text,
    cuts.map(({ offset, length }) => ({ offset, length, content: '' })),
  );
  // A line that held nothing else goes too.
  const at = item.offset - Number(comma !== undefined && comma < item.offset);
  const [before, after] = [rest.slice(0, at), rest.slice(at)];
  return /^[ \t]*\r?\n/.test(after)
    ? before.replace(/\r?\n[ \t]*$/, '') + after
    : before + after.replace(/^ (?=")/, '');
}

function encodedLike(original: Buffer | null, text: string): Buffer {
  const encoding = original && detectEncoding(original).encoding;
  if (encoding !== 'utf-16') return Buffer.from(encoding === 'utf-8-bom' ? `\ufeff${text}` : text);
  return Buffer.from(`\ufeff${text}`, 'utf16le');
}

/** Adds a target to a team file, or removes it. Comments and layout stay. */
export function planTeamTarget(
  file: string,
  spec: string,
  add: boolean,
  declared: readonly Client[],
  files: Files,
): Plan {
  const read = files.read(file, TEAM_FILE_LIMIT);
  if (read.status !== 'ok' && read.status !== 'missing')
    throw new Refusal(msg`${asPath(file)} ${read.cause}.`);
  const expected = read.status === 'ok' ? read.bytes : null;
  const { bytes } = detectEncoding(expected ?? Buffer.alloc(0));
  const original = bytes.toString().trim() ? bytes.toString() : `{\n  "version": ${TEAM_FILE_VERSION}\n}\n`;
  const listIn = (text: string): Node | undefined => {
    const errors: ParseError[] = [];
    const root = parseTree(text, errors, { allowTrailingComma: true });
    const list = root && findNodeAtLocation(root, ['targets']);
    if (errors.length || !isUtf8(bytes) || root?.type !== 'object' || (list && list.type !== 'array'))
      throw new Refusal(msg`Fix ${asPath(file)} first: it cannot be read as a team file.`);
    return list;
  };
  const listed = (text: string): Node | undefined =>
    listIn(text)?.children?.find(({ value }) => value === spec || means(value, spec, declared));
  if (Boolean(listed(original)) === add)
    return { title: `${spec} is ${add ? 'already' : 'not'} a target in ${TEAM_FILE}` };

  let text = original;
  const list = listIn(text);
  if (!add) for (let item; (item = listed(text));) text = withoutItem(text, item);
  else if (list) text = withItem(text, list, JSON.stringify(spec));
  else {
    const formattingOptions = { insertSpaces: true, tabSize: 2, eol: /\r?\n/.exec(text)?.[0] };
    text = applyEdits(text, modify(text, ['targets'], [spec], { formattingOptions }));
  }
  return {
    title: add
      ? imperative('Add', `the target ${spec} to ${TEAM_FILE}`)
      : imperative('Remove', `the target ${spec} from ${TEAM_FILE}`),
    edits: [{ file, within: dirname(file), expected, content: encodedLike(expected, text) }],
  };
}
