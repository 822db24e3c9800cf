import { dirname, join, relative } from 'node:path';
import { lstat } from '../../../disk/read';
import { Refusal, risks, UsageError } from '../../../model/change';
import { clientLabel, selfReport } from '../../../model/client';
import { COMPONENT_KINDS, type ComponentKind, type ControlDir } from '../../../model/control-dir';
import { asPath, asSubstep, imperative, msg, type Text } from '../../../model/message';
import type { ConversionChoice } from '../../../model/reference';
import { nearest, plural, quote } from '../../../model/text';
import { checkScope } from '../../shared/guard/scope';
import type { Context, Plan } from '../../system';
import type { Catalogue } from '../catalogue';
import { hasArc } from '../catalogue/conversions';
import { catalogueEntries } from '../catalogue/entries';
import { BRANCH, KIND_WORDS, type Marker } from '../catalogue/markers';
import { isExperimental, type NamedFormat } from '../catalogue/named-formats';
import { predictBlankFiles } from '../judge/damage';
import { markerPath, type BzrDir } from '../read/bzr-dir';
import { effectiveFlags } from '../read/format-file';
import { freeBackupName } from './backup';
import type { Expectation } from './carry';
import { listShapes, ownParts } from './members';
import { ConversionCheck } from './preconditions';
import { shapeAfter, type ConversionStep } from './route';
import { runConversion } from './upgrade';

const MAX_LISTED = 8;

export function formatNamed(name: string, catalogue: Catalogue): NamedFormat {
  const format = catalogue.format(name);
  if (format) return format;
  const guess = nearest(
    name,
    catalogue.formats.map((known) => known.name),
  );
  throw new UsageError(`No Bazaar format is named ${quote(name)}.${guess ? ` Did you mean ${guess}?` : ''}`);
}

/** Every format file as it must be after a step: the new marker, then the flags that it has now. */
function expectations(dirs: BzrDir[], to: NamedFormat): Expectation[] {
  return dirs.flatMap((dir) => {
    const within = dir.bzr;
    if (dir.control.marker?.allInOne) {
      // The client makes a working tree only where these two files are.
      const hasTree = ['inventory', 'pending-merges'].every((name) => lstat(join(within, name)));
      return Object.values(to.shape)
        .filter(({ kind }) => hasTree || kind !== 'working-tree')
        .map(({ kind, text }) => ({
          file: markerPath(dir.root, kind),
          within,
          marker: text,
          content: Buffer.from(text, 'latin1'),
        }));
    }
    return ownParts(dir).map((part) => {
      const marker = (part.marker === BRANCH.reference ? part.marker : to.shape[part.kind])?.text ?? '';
      const flags = (part.bytes ?? Buffer.alloc(0)).subarray(part.marker?.text.length);
      return {
        file: part.file,
        within,
        marker,
        content: Buffer.concat([Buffer.from(marker, 'latin1'), flags]),
      };
    });
  });
}

function describeSteps(
  dirs: BzrDir[],
  steps: ConversionStep[],
  catalogue: Catalogue,
): { lines: Text[]; oneWay: string[] } {
  const lines: Text[] = [];
  const oneWay = new Set<string>();
  let shapes = dirs.flatMap(listShapes);
  for (const [index, { to, declared }] of steps.entries()) {
    const how = declared?.converterId
      ? `An extension converts it to ${to.name}.`
      : `Run brz upgrade --format=${to.name}.`;
    lines.push(steps.length > 1 ? `Step ${index + 1}: ${how}` : how);
    const changing = new Set(
      shapes.flatMap((shape) =>
        Object.values(shape).filter((marker) => marker && marker !== to.shape[marker.kind]),
      ),
    );
    const declaredBack =
      declared &&
      catalogue.declarations.conversions.some(
        (other) => other.from === declared.to && other.to === declared.from,
      );
    for (const from of changing) {
      const next = to.shape[from.kind] as Marker;
      const reversible = hasArc(next, from) || declaredBack;
      if (!reversible) oneWay.add(KIND_WORDS[from.kind]);
      lines.push(
        asSubstep(`${KIND_WORDS[from.kind]}: ${from.name} → ${next.name}${reversible ? '' : ' (one-way)'}`),
      );
    }
    if (shapes[0]?.['control-dir']?.allInOne) {
      const parts = Object.values(to.shape).filter(({ kind }) => kind !== 'control-dir');
      lines.push(
        ...parts.map(({ kind, name }) => asSubstep(`${KIND_WORDS[kind]}: split off as ${name} (one-way)`)),
      );
    }
    shapes = shapes.map((shape) => shapeAfter(shape, to));
  }
  return { lines, oneWay: [...oneWay] };
}

function convertedKinds(dirs: BzrDir[], steps: ConversionStep[]): Set<ComponentKind> {
  if (dirs.some(({ control }) => control.marker?.allInOne)) return new Set(COMPONENT_KINDS);
  const markers = dirs.flatMap(listShapes).flatMap((shape) => Object.values(shape));
  const changing = markers.filter(
    (marker) => marker && steps.some(({ to }) => to.shape[marker.kind] !== marker),
  );
  return new Set(changing.map(({ kind }) => kind));
}

/** The files that the client will add, for the preview. */
function futureFiles(
  outcome: Expectation[],
  { shape }: NamedFormat,
  { files }: Context,
): { file: string; content: Buffer }[] {
  return Object.values(shape)
    .flatMap((marker) =>
      outcome.flatMap(({ file, marker: text }) =>
        text === marker.text ? predictBlankFiles(marker, dirname(file)) : [],
      ),
    )
    .filter(({ file }) => files.kind(file) === 'missing');
}

export function planConversion({ root, format }: ControlDir, name: string, context: Context): Plan {
  const check = new ConversionCheck(root, context);
  const { dirs, resolver } = check;
  const target = formatNamed(name, resolver.catalogue);
  check.checkReady();
  const steps = check.route(target);
  if (!steps.length) return { title: msg`${asPath(root)} is already in format ${target.name}` };

  const [client] = context.clients;
  if (
    client.kind === 'installed' &&
    !selfReport(client).bazaar &&
    !steps.every(({ declared }) => declared?.converterId)
  )
    throw new Refusal(
      `${clientLabel(client)} is too old for a conversion that can be checked. Install Breezy, or bzr 2.5 or later.`,
    );
  for (const { bzr } of dirs)
    if (lstat(bzr)?.isSymbolicLink())
      throw new Refusal(
        msg`${asPath(bzr)} is a link, so a backup would not cover what the client changes through it.`,
      );
  if (!context.files.skipSlowChecks) checkScope({ folders: dirs.map(({ bzr }) => bzr), rewrites: /^/ });
  const { lines, oneWay } = describeSteps(dirs, steps, resolver.catalogue);
  const backups = dirs.map((dir) => ({ path: relative(root, dir.root), name: freeBackupName(dir.root) }));
  const branches = backups.slice(1).map(({ path }) => path);
  const flags = new Set(
    dirs.flatMap(ownParts).flatMap((part) => effectiveFlags(part).map((flag) => flag.name)),
  );
  const listed = (names: string[]): string =>
    names.slice(0, MAX_LISTED).join(', ') + (names.length > MAX_LISTED ? ', …' : '');
  const since = catalogueEntries(resolver.catalogue).find((entry) => entry.name === target.name)?.since;
  const outcome = expectations(dirs, target);
  const runs = steps.map((step) => ({ ...step, expected: expectations(dirs, step.to) }));
  const before = dirs.flatMap(ownParts).map(({ file, bytes }) => ({ file, bytes }));

  return {
    title: imperative('Convert', msg`${asPath(root)} from ${format} to ${target.name}`),
    steps: [
      ...(since ? [`The format needs bzr ${since} or later.`] : []),
      ...lines,
      ...(branches.length
        ? [
            `Convert ${plural(branches.length, 'branch', 'branches')} of this shared repository too: ${listed(branches)}.`,
          ]
        : []),
      ...(flags.size ? [`Carry the feature flags across: ${listed([...flags])}.`] : []),
      msg`Keep a backup in ${asPath(join(root, backups[0]?.name ?? ''))}${branches.length ? ', and one beside each branch' : ''}. A failure or cancel puts it back.`,
      'The client does not keep other writers out. If someone works meanwhile, that work stands, and a failure is not taken back.',
    ],
    warnings: risks(
      oneWay.length > 0 &&
        `There is no conversion back for the ${new Intl.ListFormat('en-GB').format(oneWay)}. Only the backup keeps the old format.`,
      isExperimental(target) && `${target.name} is experimental; a later release may not open it.`,
    ),
    procedure: {
      summary: msg`Converted ${asPath(root)} to ${target.name}.`,
      outcome: [...outcome, ...futureFiles(outcome, target, context)],
      touches: dirs.map(({ bzr }) => bzr),
      standalone: steps.every(({ declared }) => declared?.converterId),
      undo: { kind: 'repair', name: 'undo-conversion', backups },
      run: (host) =>
        runConversion(host, { root, backups, before, steps: runs, converted: convertedKinds(dirs, steps) }),
    },
  };
}

export function conversionChoices(root: string, context: Context): ConversionChoice[] {
  const check = new ConversionCheck(root, context);
  const entries = catalogueEntries(check.resolver.catalogue);
  const choices = check.resolver.catalogue.formats.map((format): ConversionChoice => {
    const { since, supports = [] } = entries.find(({ name }) => name === format.name) ?? {};
    const description = [format.status, since && `bzr ${since}`, supports.join(', ')]
      .filter(Boolean)
      .join(' · ');
    const choice = { name: format.name, description, isDefault: format.status === 'default' };
    try {
      return { ...choice, obstacle: check.route(format).length ? undefined : 'This is its format now.' };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      return { ...choice, obstacle: error.text };
    }
  });
  const rank = ({ obstacle, isDefault }: ConversionChoice): number => (obstacle ? 2 : isDefault ? 0 : 1);
  return choices.sort((a, b) => rank(a) - rank(b));
}
