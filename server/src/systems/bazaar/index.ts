import { disk } from '../../disk/read';
import type { ControlDir } from '../../model/control-dir';
import { NO_DECLARATIONS } from '../../model/declarations';
import { fromByteString } from '../../model/text';
import type { Context, System } from '../system';
import { Catalogue, catalogueFor } from './catalogue';
import { catalogueEntries } from './catalogue/entries';
import { FEATURES, FLAGS_SINCE, POLICY_NAMES } from './catalogue/features';
import { transferBetween } from './catalogue/interchange';
import type { Marker } from './catalogue/markers';
import { storageOf } from './catalogue/named-formats';
import { conversionChoices, formatNamed } from './change/conversion-plans';
import { plan } from './change/plan';
import { validationError } from './change/route';
import { waysPast } from './change/ways';
import { ask, featuresOf } from './client/ask';
import { LockDir, locksFor } from './client/lock';
import { CODES } from './codes';
import { explain, explainNames } from './explain';
import { inspect } from './judge/inspect';
import { suggest, tokens } from './language';
import { CONTROL_NAME } from './read/bzr-dir';
import { JOURNAL_NAME } from './read/journal';
import { readDirectory } from './read/repository';

const MILESTONES = [
  FLAGS_SINCE,
  '2.4',
  ...new Catalogue(NO_DECLARATIONS).markers.flatMap(({ since, until }) =>
    [since, until].flatMap((each) => each ?? []),
  ),
];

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
  binaryFiles: /[\\/](dirstate|pack-names)$/,
  codes: CODES,
  inspect,

  clients: {
    executables: ['brz', 'bzr'],
    releases: [
      { name: 'brz', aliases: ['breezy'], version: '3.3.2', milestones: ['3.0', '3.1', '3.3'] },
      { name: 'bzr', aliases: ['bazaar'], version: '2.7.0', milestones: MILESTONES, namedFrom: '2.0' },
    ],
    environment: /^(BRZ_|BZR_)(PLUGIN|DISABLE|HOME)|^PYTHON|^XDG_CONFIG_HOME$|^APPDATA$/,
    userConfig: {
      complaint: /(?:parsing config file|Config file|'filename':) '?(file:\/\/[^\s']+?\.conf)(?![\w/])/,
      without: (scratch) => ({ BRZ_HOME: scratch, BZR_HOME: scratch }),
    },
    ask,
    provides: (client) => featuresOf(client).map(fromByteString),
  },

  plan,
  waysPast,
  locksFor: (edit) => locksFor(edit, disk),
  lockAt: (path) => new LockDir(path, disk),

  tokens,
  suggest,

  formats: (declarations) => catalogueEntries(new Catalogue(declarations)),
  featureNames: [...FEATURES.map(({ name }) => name), ...POLICY_NAMES],
  explain: (error, declarations) => explain(error, new Catalogue(declarations)),

  explainNames: (error, declarations) => explainNames(error, new Catalogue(declarations)),

  namedFormats: {
    conversionChoices: ({ root }, context) => conversionChoices(root, context),
    validationError: (conversion, declarations) => validationError(conversion, new Catalogue(declarations)),
  },
  transfer: (from, to, context) => transferBetween(storageAt(from, context), storageAt(to, context)),
  describeFormat: (format) => `Bazaar ${format}`,
};
