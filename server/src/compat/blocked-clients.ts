import type { Access, Client } from '../model/client';
import type { System } from '../systems/system';
import { accessOf, type AccessCheck } from './access';
import { clientCatalogueFor } from './catalogue';
import { lockedOutOf } from './known-clients';

/** The access that one feature alone leaves a release; for one that is off, once it is on. */
export function accessWith(check: AccessCheck, name: string, on: boolean, client: Client): Access {
  if (!on) return check.inspection.wouldLockOut?.(name, client) ? 'none' : 'read-write';
  return accessOf(check.barriers(client).filter(({ feature }) => feature === name));
}

/** The known clients that a feature shuts out, or would: "libgit2 before 1.8". */
export function priceOf(system: System, check: AccessCheck, name: string, on: boolean): string[] {
  return clientCatalogueFor(system).known.flatMap(
    (line) => lockedOutOf(line, (step) => accessWith(check, name, on, step)) ?? [],
  );
}
