import { Refusal } from '../../../model/change';
import type { Procedure } from '../../shared/sequence';
import { riskOfRaising } from '../catalogue/format-version';
import { setKey } from '../read/config-edit';
import type { GitRepository } from '../read/repository';
import { VERSION_KEY } from '../read/value-errors';

// What the changes that move data, and then set or remove its key, have in common.

export function leaving({ config }: GitRepository, text: string): Pick<Procedure, 'outcome' | 'touches'> {
  return { outcome: [{ file: config.file, content: Buffer.from(text, 'latin1') }], touches: [config.file] };
}

export function withKey({ config }: GitRepository, name: string, value: string): string {
  return setKey(setKey(config.text, VERSION_KEY, '1'), `extensions.${name}`, value);
}

export function refuseUnknownKeys({ format }: GitRepository): void {
  const risk = riskOfRaising(format);
  if (risk) throw new Refusal(`${risk} Remove them first.`);
}
