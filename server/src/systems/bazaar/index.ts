import { disk } from '../../disk/read';
import { Refusal } from '../../model/change';
import type { ControlDir } from '../../model/control-dir';
import { fromByteString } from '../../model/text';
import type { Context, System } from '../system';
import { Catalogue, catalogueFor } from './catalogue';
import { catalogueEntries } from './catalogue/entries';
import { FEATURES } from './catalogue/features';
import { transferBetween } from './catalogue/interchange';
import type { Marker } from './catalogue/markers';
import { storageOf } from './catalogue/named-formats';
import { conversionChoices, formatNamed, planConversion } from './change/conversion-plans';
import { planFlag, POLICY_NAMES } from './change/flag-plans';
import { planRestore, planUndo } from './change/restore';
import { validationError } from './change/route';
import { LockDir, locksFor } from './client/lock';
import { ask, featuresOf } from './client/run';
import { CODES } from './codes';
import { explain } from './explain';
import { inspect } from './judge/inspect';
import { suggest, tokens } from './language';
import { CONTROL_NAME } from './read/bzr-dir';
import { JOURNAL_NAME, readJournal } from './read/journal';
import { readDirectory } from './read/repository';

function storageAt(end: ControlDir | string, context: Context): Marker | undefined {
  if (typeof end === 'string')
    return storageOf(formatNamed(end, catalogueFor(context.declarations, context.clients[0])).shape);
  const { resolved, dir } = readDirectory(end.root, context);
  return (resolved.branch?.repository ?? dir.repository)?.marker;
}

export const bazaar: System = {
  id: 'bazaar',
  title: 'Bazaar',
  controlNames: [CONTROL_NAME, JOURNAL_NAME],
  backups: /^(backup\.bzr(\.|$)|\.bzr\.(backup|retired\.\d+)$)/,
  documentGlobs: [
    '**/.bzr/branch-format',
    '**/.bzr/**/format',
    '**/.bzr/**/branch.conf',
    '**/.bzr/**/location',
  ],
  codes: CODES,
  inspect,

  clients: {
    executables: ['brz', 'bzr'],
    releases: [
      { name: 'brz', version: '3.3.2' },
      { name: 'bzr', version: '2.7.0' },
    ],
    environment: /^(BRZ_|BZR_)(PLUGIN|DISABLE|HOME)|^PYTHON|^XDG_CONFIG_HOME$|^APPDATA$/,
    ask,
    provides: (client) => featuresOf(client).map(fromByteString),
  },

  plan(dir, request, context) {
    const { root } = dir;
    if (request.kind === 'convert') return planConversion(dir, request.to, context);
    if (request.kind === 'repair' && request.name === 'restore') return planRestore(root, context.files);
    const directory = readDirectory(root, context);
    const converting = directory.members.find(({ part }) => readJournal(part.dir.root, context.files));
    if (converting) throw new Refusal(`A conversion of ${converting.part.dir.root} has not finished.`);
    if (request.kind !== 'repair') return planFlag(directory, request);
    if (request.name === 'undo-conversion') return planUndo(root, request.argument, context.files);
    throw new Refusal(`Bazaar has no repair called ${request.name}.`);
  },
  locksFor: (edit) => locksFor(edit, disk),
  lockAt: (path) => new LockDir(path, disk),

  tokens: ({ root }, file, context) => tokens(root, file, context),
  suggest: ({ root }, file, line, before, context) => suggest(root, file, line, before, context),

  formats: (declarations) => catalogueEntries(new Catalogue(declarations)),
  featureNames: [...FEATURES.map(({ name }) => name), ...POLICY_NAMES],
  explain: (error, declarations) => explain(error, new Catalogue(declarations)),

  conversions: {
    choices: ({ root }, context) => conversionChoices(root, context),
    validationError: (conversion, declarations) => validationError(conversion, new Catalogue(declarations)),
    transfer: (from, to, context) => transferBetween(storageAt(from, context), storageAt(to, context)),
  },
};
