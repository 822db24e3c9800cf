import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, tempDir } from './run';

export const REAL_TOOLS = join(PROJECT, '.cache/tools/bin');

/** An environment with the real tools on PATH. Has the test show as skipped where they are not installed. */
export function withRealTools(context) {
  context.skip(!existsSync(join(REAL_TOOLS, '../installed.txt')), 'needs real tools from conda-forge');
  return { PATH: `${process.env.PATH}:${REAL_TOOLS}` };
}

/** A file that holds what the reader looks for. It tests the reader's edge cases, and proves nothing of any real tool. */
export function fileWith(name: string, text: string | Buffer, folder = tempDir()) {
  const path = join(folder, name);
  writeFileSync(path, Buffer.concat([Buffer.from('\x7fELF\0'), Buffer.from(text), Buffer.alloc(1)]), {
    mode: 0o755,
  });
  return path;
}
