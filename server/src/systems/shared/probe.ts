import { clientLabel, type Client } from '../../model/client';
import type { ControlDir } from '../../model/control-dir';
import { createFinding, type Finding } from '../../model/finding';
import { lockout } from '../../model/limit';
import { explained } from '../../model/message';
import { maskPasswords, printable } from '../../model/text';

const MAX_WORDS_LENGTH = 400;

/** The finding for a failed probe that nothing more exact explains. `advice` names the command that looks further. */
export function clientRefuses(
  { root, components }: ControlDir,
  client: Client,
  complaint: string,
  advice: string,
): Finding {
  const words = printable(maskPasswords(complaint).slice(0, MAX_WORDS_LENGTH));
  const message = explained(
    `${clientLabel(client)} cannot open this repository`,
    `It says: ${words}. ${advice}`,
  );
  return createFinding('client-refuses', { file: components[0]?.file ?? root }, message, {
    limit: lockout(`fails with: ${words}`),
  });
}
