import { readSync } from 'node:fs';
import { withFile } from './read';

const CHUNK = 1 << 20;

/**
 * Streams a file, and returns the text around each place where one of the words stands, up to `context` bytes on either
 * side. Bytes are taken as Latin-1.
 */
export function searchFile(
  path: string,
  words: readonly string[],
  context: number,
  maxMatches: number,
): string[] {
  const matches: string[] = [];
  const buffer = Buffer.allocUnsafe(CHUNK + 2 * context);
  return withFile(path, (descriptor) => {
    for (let position = 0; ; position += CHUNK) {
      const lead = Math.min(position, context);
      const bytes = buffer.subarray(
        0,
        readSync(descriptor, buffer, 0, lead + CHUNK + context, position - lead),
      );
      for (const word of words) {
        for (
          let at = bytes.indexOf(word, lead);
          at >= 0 && at < lead + CHUNK;
          at = bytes.indexOf(word, at + word.length)
        ) {
          if (matches.push(bytes.toString('latin1', Math.max(0, at - context), at + context)) >= maxMatches)
            return matches;
        }
      }
      if (bytes.length <= lead + CHUNK) return matches;
    }
  });
}
