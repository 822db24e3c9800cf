import type { EditFix, FileEdit } from '../../../model/change';
import type { ComponentKind } from '../../../model/control-dir';
import type { Span } from '../../../model/finding';
import type { Text } from '../../../model/message';
import { byteSpan, joinLines, type Line } from '../../../model/text';
import { lazyFix } from '../../shared/findings';
import type { FormatFile } from './format-file';

/** One component's format file, as read. */
export interface Part extends FormatFile {
  kind: ComponentKind;
  file: string;
  /** The `.bzr` that holds it. */
  within: string;
  /** `null` when the file is missing. */
  bytes: Buffer | null;
}

export function lineSpan({ lines }: Part, index: number): Span {
  return byteSpan(index, lines[index]?.text ?? '');
}

export function makeEdit({ file, within, bytes }: Part, lines: readonly Line[]): FileEdit {
  return { file, within, expected: bytes, content: joinLines(lines) };
}

/** The lines with some replaced. `replace` returns a line's new texts, or nothing to leave it alone. */
export function rewritten(
  { lines }: Part,
  replace: (line: Line, index: number) => string[] | undefined,
): Line[] {
  return lines.flatMap((line, index) => {
    const texts = replace(line, index);
    return (
      texts?.map((text, position) => ({ text, end: position === texts.length - 1 ? line.end : '\n' })) ?? line
    );
  });
}

export function makeFix(
  part: Part,
  title: Text,
  safety: 'safe' | 'guess' | { risk: string },
  lines: () => readonly Line[],
): EditFix {
  const edit = (): FileEdit => makeEdit(part, lines());
  return typeof safety === 'string'
    ? lazyFix(title, safety, edit)
    : Object.assign(lazyFix(title, 'risky', edit, safety.risk), { asksFirst: true });
}

export function lineFix(
  part: Part,
  at: number,
  title: Text,
  safety: Parameters<typeof makeFix>[2],
  texts: string[],
): EditFix {
  return makeFix(part, title, safety, () =>
    rewritten(part, (_, index) => (index === at ? texts : undefined)),
  );
}
