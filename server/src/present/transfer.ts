import { asPath, msg, type Text } from '../model/message';
import type { Transfer } from '../model/reference';
import type { TransferEnd } from '../workspace/queries';

export function describeTransfer(from: TransferEnd, to: TransferEnd, { possible, reason }: Transfer): Text {
  const answer = possible === undefined ? 'may or may not' : possible ? 'can' : 'cannot';
  return msg`Revisions ${answer} move from ${describeEnd(from)} to ${describeEnd(to)}: ${reason}.`;
}

export function summarizeBothWays(there: Transfer, back: Transfer): string {
  if (there.possible === undefined || back.possible === undefined)
    return 'Whether revisions can move is not known.';
  if (there.possible !== back.possible) return 'Revisions can move one way only.';
  return `Revisions can move ${there.possible ? 'both ways' : 'neither way'}.`;
}

function describeEnd(place: TransferEnd): Text {
  return typeof place === 'string' ? place : msg`${asPath(place.root)} (${place.dir.format})`;
}
