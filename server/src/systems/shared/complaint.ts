import type { RunResult } from '../../disk/run';
import { maskPasswords, printable } from '../../model/text';

/** What a client said went wrong, in one line that is safe to show: its error lines, or else its last one. */
export function extractComplaint({ code, stdout, stderr }: RunResult): string {
  const lines = (stderr.trim() || stdout.trim()).split(/\s*[\r\n]\s*/);
  const errors = lines.filter((line) => /^(abort|fatal): |\berror:/i.test(line));
  const complaint = (errors.length ? [...new Set(errors)] : lines.slice(-1))
    .join(' ')
    .replace(/^abort: |\.$/g, '');
  return printable(maskPasswords(complaint).slice(0, 600)) || `it exited with ${code} and printed nothing`;
}

/** The installed client stops at a config file of the user's. `file` is as the client names it. */
export class BrokenUserConfig extends Error {
  constructor(
    readonly file: string,
    complaint: string,
  ) {
    super(complaint);
  }
}

/** Throws a BrokenUserConfig if the client's complaint matches, where the pattern captures the file. */
export function checkUserConfig(output: string, pattern: RegExp): void {
  const [complaint, file] = pattern.exec(output) ?? [];
  if (complaint && file) throw new BrokenUserConfig(file, complaint);
}
