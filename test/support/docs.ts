import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CLI, PROJECT, tempDir } from './run';

/** The fenced blocks of one language in a page of the manual. */
export function blocks(page: string, language: string) {
  const text = readFileSync(join(PROJECT, 'docs', page), 'utf8');
  return [...text.matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, 'gm'))].map(([, body]) => body);
}

/** An environment in which the built command line is `repo-format`. */
export function onPath() {
  const bin = tempDir();
  symlinkSync(CLI, join(bin, 'repo-format'));
  return { PATH: `${bin}:${process.env.PATH}` };
}
