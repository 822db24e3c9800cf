import { join } from 'node:path';
import { Refusal, risks, type FileEdit } from '../../../model/change';
import type { Client } from '../../../model/client';
import { plural } from '../../../model/text';
import { MARKER_LIMIT } from '../../shared/findings';
import { asideName } from '../../shared/free-name';
import type { Plan } from '../../system';
import { HOLDS_ID } from '../read/refs';
import type { GitRepository } from '../read/repository';
import { planRebuildIndex } from './index-plans';

const OBJECT_LIMIT = 64 << 20;

/** Points HEAD's branch at an earlier commit, after a crash has left the later ones unreadable. */
export function planRecoverTip(repository: GitRepository, commit: string, installed: Client): Plan {
  const { refs, gitDir, commonDir, layout, files } = repository;
  if (!refs || !HOLDS_ID.test(commit))
    throw new Refusal('Only a ref that is kept as a file can be pointed back here.');
  const file = refs.branch ? join(commonDir, refs.branch) : join(gitDir, 'HEAD');
  const old = files.read(file, MARKER_LIMIT);
  const expected = old.status === 'ok' ? old.bytes : null;
  const aside = asideName(commonDir, file);
  const blanks = findBlankObjects(repository);
  // The index names the lost objects too, and no commit could be made from it.
  const rebuild = layout === 'Bare repository' ? undefined : planRebuildIndex(repository, installed);
  return {
    title: `Go back to ${commit.slice(0, 12)}`,
    steps: [
      `Point ${refs.branch ?? 'HEAD'} at that commit.${expected ? ` Its old value is kept in ${aside}.` : ''}`,
      ...(blanks.length
        ? [
            `Delete ${plural(blanks.length, 'object file')} with no content, so that Git can write or fetch the objects again.`,
          ]
        : []),
    ],
    warnings: [
      ...risks('Later commits must be made again from your working files, or fetched.'),
      ...(rebuild?.warnings ?? []),
    ],
    edits: [
      ...(expected ? [{ file: aside, within: commonDir, expected: null, content: expected }] : []),
      { file, within: commonDir, expected, content: Buffer.from(`${commit}\n`) },
      ...blanks,
    ],
    procedure: rebuild?.procedure,
  };
}

/** Loose objects that are empty or all NUL bytes. They hold nothing, but Git takes them for present. */
function findBlankObjects({ commonDir, files }: GitRepository): FileEdit[] {
  const objects = join(commonDir, 'objects');
  const blanks: FileEdit[] = [];
  for (const folder of files.list(objects).filter((name) => /^[\da-f]{2}$/.test(name))) {
    for (const name of files.list(join(objects, folder)).filter((each) => /^[\da-f]{38,62}$/.test(each))) {
      const file = join(objects, folder, name);
      const start = files.readAt(file, 0, 1);
      const whole = start.status === 'ok' && !start.bytes[0] ? files.read(file, OBJECT_LIMIT) : undefined;
      if (whole?.status === 'ok' && whole.bytes.every((byte) => byte === 0))
        blanks.push({ file, within: commonDir, expected: whole.bytes, content: null });
    }
  }
  return blanks;
}
