import { join } from 'node:path';
import { bestEffort } from '../../disk/errors';
import { cacheFolder } from '../../disk/paths';
import { readFile, readStamp } from '../../disk/read';
import { makeFolder, replaceFile } from '../../disk/write';
import { readProgram, type ProgramContents } from './read-libraries';

/** The number is raised when programs are read in another way. */
const FILE_NAME = 'programs-2.json';
const MAX_ENTRIES = 100;

type Entries = Map<string, { stamp: string; contents: ProgramContents }>;
let entries: Entries | undefined;

/** What a program holds. It is read again only once its size or time has changed. */
export function readProgramCached(path: string): ProgramContents {
  const file = join(cacheFolder(), FILE_NAME);
  entries ??= bestEffort((): Entries => new Map(JSON.parse(readFile(file).toString()))) ?? new Map();
  const [stamp, known] = [readStamp(path), entries.get(path)];
  if (known?.stamp === stamp && Array.isArray(known.contents?.libraries)) return known.contents;

  const contents = bestEffort(() => readProgram(path));
  if (!contents) return { libraries: [], isLauncher: false };
  const text = JSON.stringify([...entries.set(path, { stamp, contents })].slice(-MAX_ENTRIES));
  // Without a cache, the program is simply read again next time.
  bestEffort(() => {
    makeFolder(cacheFolder());
    replaceFile(file, text, { permissions: { mode: 0o600, uid: -1, gid: -1 } });
  });
  return contents;
}
