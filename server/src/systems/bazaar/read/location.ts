import { resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { normalizeDrive } from '../../../disk/paths';

export type Location =
  { kind: 'local'; root: string; branch: string } | { kind: 'remote' } | { kind: 'invalid' };

/** Resolves a URL or relative reference as written in a branch. It may end in `,branch=NAME`. */
export function resolveLocation(
  written: string,
  base: string,
  windows = process.platform === 'win32',
): Location {
  // These prefixes only change how the client treats a location.
  written = written.replace(/^((readonly|nosmart|log)\+)+(?=file:)/, '');
  // Two letters at least: `c:` is a drive. A host in a file URL is another machine too.
  if (/^(?!file:)[a-z][a-z0-9+.-]+:|^file:\/\/(?!\/|localhost\/)|^[\\/]{2}[^\\/]/i.test(written))
    return { kind: 'remote' };
  // The URL parser would drop these silently; the client takes them as part of the name.
  if (!written || /^[\s\ufeff]|[\0-\x1f]|\s$/.test(written)) return { kind: 'invalid' };
  try {
    const [, address = '', parameters = ''] = /^(.*?)(,[^/,=]*=[^/]*)?\/?$/s.exec(written) ?? [];
    const branch = decodeURIComponent(/,branch=([^,]*)/.exec(parameters)?.[1] ?? '');
    const escaped = address
      .replace(/[?#]|%(?![0-9a-f]{2})/gi, encodeURIComponent)
      .replace(/\\/g, windows ? '/' : '%5C');
    const url = new URL(
      escaped.replace(/^[a-z]:/i, 'file:///$&'),
      `${pathToFileURL(base, { windows }).href}/`,
    );
    const path = fileURLToPath(url, { windows });
    if (path.includes('\0')) return { kind: 'invalid' };
    return {
      kind: 'local',
      root: normalizeDrive(windows ? path.replace(/(?<!:)\\+$/, '') : resolve(path)),
      branch,
    };
  } catch {
    return { kind: 'invalid' };
  }
}

/** A folder as a client's argument. As a URL it can be taken for no option, and a comma for no parameter. */
export function toLocationUrl(root: string): string {
  return pathToFileURL(root).href.replaceAll(',', '%2C');
}
