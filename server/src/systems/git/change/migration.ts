import { Refusal } from '../../../model/change';
import type { Procedure } from '../../shared/sequence';
import { setKey } from '../read/config-edit';
import { riskOfRaising } from '../read/format';
import type { Repository } from '../read/repository';
import { VERSION_KEY } from '../read/value-errors';

// What the changes that move data, and then set or remove its key, have in common.

export function leaving({ config }: Repository, text: string): Pick<Procedure, 'outcome' | 'touches'> {
  return { outcome: [{ file: config.file, content: Buffer.from(text, 'latin1') }], touches: [config.file] };
}

export function withKey({ config }: Repository, name: string, value: string): string {
  return setKey(setKey(config.text, VERSION_KEY, '1'), `extensions.${name}`, value);
}

export function refuseUnknownKeys({ format }: Repository): void {
  const risk = riskOfRaising(format);
  if (risk) throw new Refusal(`${risk} Remove them first.`);
}
