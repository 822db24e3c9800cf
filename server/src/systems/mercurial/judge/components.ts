import { join } from 'node:path';
import { selfReport } from '../../../model/client';
import type { Component, Feature } from '../../../model/control-dir';
import type { Context } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { SHARE_SAFE } from '../catalogue/requirement';
import type { HgRepository } from '../read/repository';
import { isSwitchable, obstacleTo } from './switching';

/** Experimental formats can be asked for by name, but are not put in anyone's way. */
const ON_OFFER = [...CATALOGUE.values()].filter(
  ({ turnOn, status }) => turnOn.by === 'upgrade' && status !== 'experimental',
);

export function describeFormat({ own, base, requirements }: HgRepository): string {
  if (!own || !base) return 'unknown';
  const version = requirements.has('exp-revlogv2.2') ? 2 : requirements.has('revlogv1') ? 1 : undefined;
  if (!version) return requirements.size || own.bytes ? 'unknown' : 'no requirements';
  const zstd = requirements.has('revlog-compression-zstd') || requirements.has('exp-compression-zstd');
  return `revlog v${version}${zstd ? ', zstd' : ''}`;
}

export function buildComponents(
  repository: HgRepository,
  { clients: [client], declarations }: Context,
): Component[] {
  const { hg, base, isShare, own, store, source, requirements } = repository;
  const ownFile = own?.file ?? join(hg, 'requires');
  const features: Feature[] = [...requirements].map(([name, { requires, line }]) => {
    const info = CATALOGUE.get(name);
    const canSwitch = info !== undefined && isSwitchable(info, false, client);
    const unavailable = canSwitch ? obstacleTo(repository, info, false, client) : undefined;
    return {
      name,
      on: true,
      necessity: 'required',
      file: requires.file,
      span: line.span,
      about: info?.meaning ?? declarations.features.find((feature) => feature.name === name)?.description,
      gives: info?.gives ?? info?.meaning,
      toggle: canSwitch && !unavailable,
      unavailable,
    };
  });
  const supported = selfReport(client).mercurial?.supported;
  const offered: Feature[] = ON_OFFER.filter(
    ({ name }) => base && !requirements.has(name) && (supported?.includes(name) ?? true),
  ).map((info) => {
    const unavailable = obstacleTo(repository, info, true, client);
    return {
      name: info.name,
      on: false,
      about: info.meaning,
      gives: info.gives,
      toggle: !unavailable,
      unavailable,
    };
  });

  const format = describeFormat(repository);
  const sharedPath = isShare ? [join(hg, 'sharedpath')] : [];
  const common = {
    file: ownFile,
    otherFiles: [...sharedPath, join(hg, 'hgrc'), join(hg, 'hgrc-not-shared')],
    details:
      isShare && base
        ? [{ name: 'source', label: 'Shares the history of', value: base, file: sharedPath[0] }]
        : undefined,
  };
  const history = { id: 'repository', kind: 'repository', title: 'Repository', format } as const;
  const storeFile =
    store?.file ??
    (requirements.has(SHARE_SAFE) && base
      ? repository.mismatch
        ? source?.file
        : join(base, 'store/requires')
      : undefined);
  if (!storeFile) return [{ ...history, ...common, features: [...features, ...offered] }];

  const inWorkingCopy = ({ name }: Feature): boolean => !!CATALOGUE.get(name)?.workingCopy;
  return [
    {
      ...history,
      note: isShare ? 'in the source' : undefined,
      file: storeFile,
      features: [
        ...features.filter(({ file }) => file !== ownFile),
        ...offered.filter((each) => !inWorkingCopy(each)),
      ],
    },
    {
      id: 'working-tree',
      kind: 'working-tree',
      title: 'Working copy',
      format: requirements.has('dirstate-v2') ? 'dirstate v2' : 'dirstate v1',
      ...common,
      features: [...features.filter(({ file }) => file === ownFile), ...offered.filter(inWorkingCopy)],
    },
  ];
}
