import type { FileEdit } from '../../../model/change';
import { joinLines, toByteString, type Line } from '../../../model/text';
import type { RequiresFile, RequiresLine } from './requires-file';

/** The edit that puts what `change` returns in place of each line. */
export function editLines(
  { file, within, bytes, lines }: RequiresFile,
  change: (line: RequiresLine) => Line | Line[],
): FileEdit {
  return { file, within, expected: bytes, content: joinLines(lines.flatMap(change)) };
}

/** With no names, the line goes. */
export function replaceLine(requires: RequiresFile, old: RequiresLine, names: readonly string[]): FileEdit {
  const replacement = names.map((name, index) => ({
    text: toByteString(name),
    end: index === names.length - 1 ? old.end : old.end || '\n',
  }));
  return editLines(requires, (line) => (line === old ? replacement : line));
}

export function addNames({ file, within, bytes, lines }: RequiresFile, names: readonly string[]): FileEdit {
  const end = lines[0]?.end || '\n';
  const kept = lines.map((line) => ({ text: line.text, end: line.end || end }));
  return {
    file,
    within,
    expected: bytes,
    content: joinLines([...kept, ...names.map((name) => ({ text: toByteString(name), end }))]),
  };
}

/** A file as hg writes it. */
export function formatRequires(names: Iterable<string>): Buffer {
  return Buffer.from(
    [...names]
      .sort()
      .map((name) => `${name}\n`)
      .join(''),
  );
}
