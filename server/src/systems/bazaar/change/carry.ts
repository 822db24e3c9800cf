import { dirname, join } from 'node:path';
import { lstat, type Files } from '../../../disk/read';
import { remove, rename } from '../../../disk/write';
import { joinLines, splitLines } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import type { ProcedureHost } from '../../system';
import { parseConfigFile, findSetting } from '../read/config';
import { CONFIG_LIMIT } from '../read/user-config';

// What `brz upgrade` drops or spoils, and how it gets across all the same.

/** What one format file must hold after a step. */
export interface Expectation {
  file: string;
  within: string;
  /** A byte string. */
  marker: string;
  content: Buffer;
}

export function readText(files: Files, file: string, limit = MARKER_LIMIT): string {
  const result = files.read(file, limit);
  return result.status === 'ok' ? result.bytes.toString('latin1') : '';
}

/** The client drops the flags of every component that it converts. One that someone has set meanwhile stays. */
export async function carryFlags(
  host: ProcedureHost,
  { file, within, marker, content }: Expectation,
): Promise<void> {
  const now = readText(host.files, file);
  const flags = (text: string): string[] => splitLines(text.slice(marker.length)).map((line) => line.text);
  const dropped = flags(content.toString('latin1')).filter((flag) => !flags(now).includes(flag));
  if (!dropped.length) return;
  const merged = Buffer.from(
    marker + [...dropped, ...flags(now)].map((flag) => `${flag}\n`).join(''),
    'latin1',
  );
  await host.write({
    file,
    within,
    expected: Buffer.from(now, 'latin1'),
    content: now === marker ? content : merged,
  });
}

/**
 * Out of format 5, the client writes an empty push location, and then pushes to nowhere. Out of an all-in-one
 * directory, it leaves the settings behind.
 */
export async function carrySettings(host: ProcedureHost, within: string, backup: string): Promise<void> {
  const [file, stranded] = [join(within, 'branch', 'branch.conf'), join(within, 'branch.conf')];
  const [now, old] = [file, stranded].map((each) => readText(host.files, each, CONFIG_LIMIT)) as [
    string,
    string,
  ];
  const carried = lstat(join(backup, 'revision-history')) ? old.replace(/^\xef\xbb\xbf/, '') : '';
  const earlier = parseConfigFile(
    Buffer.from(
      carried || readText(host.files, join(backup, 'branch', 'branch.conf'), CONFIG_LIMIT),
      'latin1',
    ),
  );
  const kept = splitLines(now).filter(({ text }) => {
    const [, key = '', value] = /^(\w+) = (.*)/.exec(text) ?? [];
    return findSetting(earlier, key) ? !carried : !(key === 'push_location' && value === '""');
  });
  const content = Buffer.concat([joinLines(kept), Buffer.from(carried, 'latin1')]);
  if (content.toString('latin1') !== now)
    await host.write({ file, within, expected: lstat(file) ? Buffer.from(now, 'latin1') : null, content });
  if (carried) remove(stranded);
}

/** The client reads a parent from the first of these that is there, and converts only `parent`. */
export function renameOldParent(within: string): void {
  const found = ['parent', 'pull', 'x-pull'].find((name) => lstat(join(within, name)));
  if (found) rename(join(within, found), join(within, 'parent'));
}

/** Out of an all-in-one directory, the client leaves these behind. */
export function carryTreeState(within: string): void {
  for (const name of ['shelf', 'merge-hashes']) {
    const [from, to] = [join(within, name), join(within, 'checkout', name)];
    if (lstat(from) && lstat(dirname(to)) && !lstat(to)) rename(from, to);
  }
}
