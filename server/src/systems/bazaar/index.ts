import { disk } from '../../disk/read';
import type { ControlDir } from '../../model/control-dir';
import { NO_DECLARATIONS } from '../../model/declarations';
import { libraryProduct } from '../../model/product';
import { fromByteString } from '../../model/text';
import type { Context, System } from '../system';
import { Catalogue, catalogueFor } from './catalogue';
import { catalogueEntries } from './catalogue/entries';
import { FEATURES, FLAGS_SINCE, POLICIES } from './catalogue/features';
import { transferBetween } from './catalogue/interchange';
import type { Marker } from './catalogue/markers';
import { findRepositoryMarker } from './catalogue/named-formats';
import { conversionChoices, formatNamed } from './change/conversion-plans';
import { plan } from './change/plan';
import { validationError } from './change/route';
import { plansToUnblock } from './change/unblock';
import { ask, listProvidedFlags } from './client/ask';
import { LockDir, locksFor } from './client/lock';
import { probe } from './client/probe';
import { explain, explainNames, SIGNS } from './explain';
import { inspect } from './judge/inspect';
import { findShape } from './judge/layout';
import { suggest, tokens } from './language';
import { CONTROL_NAME } from './read/bzr-dir';
import { JOURNAL_NAME } from './read/journal';
import { readDirectory } from './read/repository';

const BREAKING_VERSIONS = [
  FLAGS_SINCE,
  '2.4',
  ...new Catalogue(NO_DECLARATIONS).markers.flatMap(({ since, until }) =>
    [since, until].flatMap((each) => each ?? []),
  ),
];

function storageAt(end: ControlDir | string, context: Context): Marker | undefined {
  if (typeof end === 'string')
    return findRepositoryMarker(
      formatNamed(end, catalogueFor(context.declarations, context.clients[0])).shape,
    );
  const { resolved, dir } = readDirectory(end.root, context);
  return (resolved.branch?.repository ?? dir.repository)?.marker;
}

export const bazaar: System = {
  id: 'bazaar',
  title: 'Bazaar',
  controlNames: [CONTROL_NAME, JOURNAL_NAME],
  backups: /^(backup\.bzr(\.|$)|\.bzr\.(backup|retired\.\d+)$)/,
  binaryFiles: /[\\/](dirstate|pack-names)$/,
  products: [
    libraryProduct({
      system: 'bazaar',
      name: 'brz',
      aliases: ['breezy'],
      newest: '3.3.2',
      breakingVersions: ['3.0', '3.1', '3.3'],
    }),
    libraryProduct({
      system: 'bazaar',
      name: 'bzr',
      aliases: ['bazaar'],
      newest: '2.7.0',
      breakingVersions: BREAKING_VERSIONS,
      oldestWorthListing: '2.0',
    }),
  ],
  inspect,
  describeFormat: (format) => `Bazaar ${format}`,
  reference: {
    formats: (declarations) => catalogueEntries(new Catalogue(declarations)),
    featureNames: [...FEATURES.map(({ name }) => name), ...POLICIES.flatMap(({ name, key }) => [name, key])],
    provides: (client) => listProvidedFlags(client).map(fromByteString),
  },
  installed: {
    executables: ['brz', 'bzr'],
    environment: /^(BRZ_|BZR_)(PLUGIN|DISABLE|HOME)|^PYTHON|^XDG_CONFIG_HOME$|^APPDATA$/,
    ask,
    probe,
    withoutUserConfig: (scratch) => ({ BRZ_HOME: scratch, BZR_HOME: scratch }),
  },
  changes: {
    plan,
    plansToUnblock,
    triesEveryFormat: true,
    locksFor: (edit) => locksFor(edit, disk),
    lockAt: (path) => new LockDir(path, disk),
  },
  language: {
    documentGlobs: [
      '**/.bzr/branch-format',
      '**/.bzr/**/format',
      '**/.bzr/**/branch.conf',
      '**/.bzr/**/location',
    ],
    tokens,
    suggest,
  },
  errors: {
    ...SIGNS,
    explain: (error, declarations) => explain(error, new Catalogue(declarations)),
    explainNames: (error, declarations) => explainNames(error, new Catalogue(declarations)),
  },
  namedFormats: {
    conversionChoices: ({ root }, context) => conversionChoices(root, context),
    validationError: (conversion, declarations) => validationError(conversion, new Catalogue(declarations)),
    formatName({ root }, context) {
      const { dir, resolved, resolver } = readDirectory(root, context);
      const shape = findShape(dir, resolved);
      return shape && resolver.catalogue.namesFor(shape)[0];
    },
  },
  transfer: (from, to, context) => transferBetween(storageAt(from, context), storageAt(to, context)),
};
