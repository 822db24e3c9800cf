import { clientNamed } from '../changes/plan';
import { advise } from '../compat/advice';
import { NoWayIn } from '../compat/allow-search';
import type { Text } from '../model/message';
import { withRole } from '../model/verdict';
import type { Repository, Workspace } from '../workspace/workspace';
import type { ClientLine } from './client-list';

const MAX_TRIED = 3;

/** Either the client to name to `allow`, or what the user has to do by hand. */
export type NextStep = { line: ClientLine } & ({ allow: string } | { manualSteps: Text });

/** The first client in the list that a change would let in. Old releases that nobody here uses are not worth a change. */
export function findNextStep(
  workspace: Workspace,
  repository: Repository,
  lines: ClientLine[],
): NextStep | undefined {
  const { system, dir } = repository;
  const isCurrent = ({ product }: ClientLine): boolean =>
    !product || withRole(dir, 'known').some((known) => known.product === product && known.access === 'none');
  let byHand: NextStep | undefined;
  for (const line of lines.filter((each) => each.allow && isCurrent(each)).slice(0, MAX_TRIED)) {
    // A bare name means the release that is here, and is quicker to type.
    const allow = line.role === 'target' ? (line.allow ?? '') : line.client.name;
    const client = clientNamed(workspace, repository, allow);
    if (!client) continue;
    const { fix, refusal } = advise(system, dir, client, workspace.adviceContext(repository));
    if (fix) return { line, allow };
    if (refusal instanceof NoWayIn && refusal.manualSteps && !line.product)
      byHand ??= { line, manualSteps: refusal.manualSteps };
  }
  return byHand;
}
