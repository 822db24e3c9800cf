// A system that lives in memory, for testing the code that all systems share. Its one file lists its features.
import { Disk } from '../../server/src/disk/read';
import { Refusal } from '../../server/src/model/change';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { unsupported } from '../../server/src/model/limit';
import { getRelease, libraryProduct } from '../../server/src/model/product';
import { atLeast } from '../../server/src/model/version';

export const ROOT = '/made-up';
const FILE = `${ROOT}/features`;

/** The first release that opens each feature. None opens any other. */
const SINCE = { packed: '2', signed: '3', sealed: '3' };

const product = libraryProduct({
  system: 'made-up',
  name: 'vcs',
  newest: '4',
  breakingVersions: ['1', '2', '3'],
});
export const release = (version: string) => getRelease(product, version, []);

const readFeatures = (files) => files.read(FILE, 1000).bytes.toString().split(' ').filter(Boolean);

const rules = {
  findLimits: ({ features }, { version }) =>
    features
      .filter((feature) => !atLeast(version, SINCE[feature] ?? '99'))
      .map((feature) => ({ ...unsupported(`lacks ${feature}`), feature })),
};

export const readOnlySystem = {
  id: 'made-up',
  title: 'Made-up',
  controlNames: [],
  products: [product],
  describeFormat: (format) => format,
  inspect: (root, { files }) => ({
    root,
    format: 'plain',
    layout: 'Plain',
    components: [],
    findings: [],
    facts: { features: readFeatures(files) },
    rules,
  }),
};

/** It offers to drop everything, at a loss, or only what is in the way. `sealed` cannot be dropped. */
export const system = {
  ...readOnlySystem,
  changes: {
    plansToUnblock(_dir, obstacles, { files }) {
      const present = readFeatures(files);
      const drop =
        (names: string[], warnings = []) =>
        () => {
          if (names.includes('sealed')) throw new Refusal('A seal stays.');
          const content = Buffer.from(present.filter((name) => !names.includes(name)).join(' '));
          return {
            title: `Drop ${names.join(', ')}`,
            warnings,
            edits: [{ file: FILE, within: ROOT, expected: null, content }],
          };
        };
      return [
        drop(present, [{ text: 'All is lost.', consent: 'always' }]),
        drop(obstacles.map(({ limit }) => limit.feature)),
      ];
    },
  },
};

export const contextWith = (features: string) => ({
  files: new Disk(new Map([[FILE, Buffer.from(features)]])),
  clients: [{ ...release('4'), kind: 'installed', executable: 'vcs', selfReport: {} }],
  declarations: NO_DECLARATIONS,
});
