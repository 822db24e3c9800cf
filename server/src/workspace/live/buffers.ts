import { detectEncoding } from '../../model/text';
import { disk } from '../../disk/read';

/**
 * Whether an editor that has just read the file could be showing this text. The protocol has no word for
 * "unsaved", and editors hide a byte-order mark, the encoding and mixed line ends.
 * `edited`: the text has been changed since it was opened, so a switch of line ends counts.
 */
export function matchesDisk(file: string, text: string, edited: boolean): boolean {
  const result = disk.read(file, text.length * 4 + 1024);
  if (result.status !== 'ok') return result.status === 'missing' && text === '';
  const shown = text.replace(/^\ufeff/, '');
  const { bytes } = detectEncoding(result.bytes);
  const withLineFeeds = (content: string): string => content.replace(/\r\n?/g, '\n');
  return [
    bytes.toString(),
    bytes.toString('latin1'),
    result.bytes.toString(),
    result.bytes.toString('latin1'),
  ].some((saved) => {
    const uniform = new Set(saved.match(/\r\n|\r|\n/g)).size < 2 && !/\r(?!\n)/.test(saved);
    return edited && uniform ? saved === shown : withLineFeeds(saved) === withLineFeeds(shown);
  });
}
