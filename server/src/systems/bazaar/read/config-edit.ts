import type { FileEdit } from '../../../model/change';
import type { Line } from '../../../model/text';
import { findSetting, type ConfigFile, type Setting } from './config';

/** A branch's `branch.conf`, as read. */
export interface BranchConfig extends ConfigFile {
  file: string;
  within: string;
  bytes: Buffer | null;
}

export function configEdit({ file, within, bytes, bom }: BranchConfig, lines: readonly Line[]): FileEdit {
  const text = (bom ? '\ufeff' : '') + lines.map((line) => line.text + line.end).join('');
  return { file, within, expected: bytes, content: Buffer.from(text) };
}

function spliced(
  { lines }: ConfigFile,
  setting: Setting,
  [start, end]: [number, number],
  text: string,
): Line[] {
  return lines.map((line, index) =>
    index === setting.index
      ? { ...line, text: line.text.slice(0, start) + text + line.text.slice(end) }
      : line,
  );
}

export function withKey(config: ConfigFile, setting: Setting, key: string): Line[] {
  return spliced(config, setting, setting.keyAt, key);
}

/** Sets a top-level key to a plain word, keeping comments, order and line ends. */
export function withValue(config: ConfigFile, key: string, value: string): Line[] {
  const { lines } = config;
  const setting = findSetting(config, key);
  if (setting) {
    const padding = lines[setting.index]?.text[setting.valueAt[0]] === '#' ? ' ' : '';
    return spliced(config, setting, setting.valueAt, value + padding).filter(
      (_, index) => index <= setting.index || index > setting.lastIndex,
    );
  }
  const end = lines.find((line) => line.end)?.end ?? '\n';
  const lastOwn = config.settings.findLast(({ section }) => section === '');
  const at = config.firstSection === lines.length ? lines.length : (lastOwn?.lastIndex ?? -1) + 1;
  const before = lines
    .slice(0, at)
    .map((line, index) => (index === at - 1 && !line.end ? { ...line, end } : line));
  return [...before, { text: `${key} = ${value}`, end }, ...lines.slice(at)];
}

/** Nothing that someone wrote is deleted; it becomes a comment. */
export function commentedOut({ lines }: ConfigFile, ranges: Pick<Setting, 'index' | 'lastIndex'>[]): Line[] {
  const chosen = new Set(
    ranges.flatMap(({ index, lastIndex }) =>
      Array.from({ length: lastIndex - index + 1 }, (_, offset) => index + offset),
    ),
  );
  return lines.map((line, index) => (chosen.has(index) ? { ...line, text: `# ${line.text}` } : line));
}
