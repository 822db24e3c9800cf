import type { SystemRequest } from '../../../model/change';
import { joinPlans, planInTurn } from '../../shared/sequence';
import type { Changes, Plan } from '../../system';
import { isExperimental, type NamedFormat } from '../catalogue/named-formats';
import { effectiveFlags } from '../read/format-file';
import { readDirectory } from '../read/repository';
import { plan } from './plan';

/** Flags are made optional or else dropped. For a marker in the way, the default format comes first, then the nearest. */
export const plansToUnblock: Changes['plansToUnblock'] = (dir, obstacles, context) => {
  const { members, resolver } = readDirectory(dir.root, context);
  const flags = members.flatMap(({ id: component, part }) =>
    effectiveFlags(part)
      .filter(({ name }) => obstacles.some(({ file, limit }) => file === part.file && limit.feature === name))
      .map(({ name }) => ({ name, component })),
  );
  const flagChoices: SystemRequest[][] = [
    ...(flags.length
      ? [flags.map((flag) => ({ kind: 'enable', ...flag, necessity: 'optional' }) as const)]
      : []),
    flags.map((flag) => ({ kind: 'disable', ...flag })),
  ];

  const distance = ({ shape, status }: NamedFormat): number =>
    status === 'default' ? 0 : members.filter(({ part }) => shape[part.kind] !== part.marker).length;
  const formats = resolver.catalogue.formats
    .filter(({ status, declared }) => status !== 'experimental' && !declared)
    .reverse()
    .sort((a, b) => +isExperimental(a) - +isExperimental(b) || distance(a) - distance(b));
  const conversions: SystemRequest[][] =
    obstacles.length > flags.length ? formats.map(({ name }) => [{ kind: 'convert', to: name }]) : [[]];

  return conversions.flatMap((conversion) =>
    flagChoices.map(
      (flagRequests) => (): Plan =>
        joinPlans(
          planInTurn([...flagRequests, ...conversion], context, (request, assumed) =>
            plan(dir, request, assumed),
          ),
        ),
    ),
  );
};
