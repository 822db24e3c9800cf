import type { Client } from '../model/client';
import type { Access } from '../model/finding';
import { worstAccess } from '../model/verdict';
import type { System } from '../systems/system';
import type { AccessCheck } from './access';
import { clientCatalogueFor } from './catalogue';
import { describeBlockedReleases } from './known-clients';

/** The access that one feature alone leaves a release; for one that is off, once it is on. */
export function accessWith(check: AccessCheck, name: string, on: boolean, client: Client): Access {
  if (!on) return check.wouldLockOut(name, client) ? 'none' : 'read-write';
  return worstAccess(check.limitsFor(client).filter(({ feature }) => feature === name));
}

/** The known clients that a feature locks out, or would: "libgit2 before 1.8". */
export function clientsBlockedBy(system: System, check: AccessCheck, name: string, on: boolean): string[] {
  return clientCatalogueFor(system).known.flatMap(
    (product) => describeBlockedReleases(product, (release) => accessWith(check, name, on, release)) ?? [],
  );
}
