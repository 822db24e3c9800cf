import Ajv from 'ajv';
import fc from 'fast-check';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Disk } from '../../server/src/disk/read';
import { planTeamTarget } from '../../server/src/workspace/config/team-edit';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { readTeamFile } from '../../server/src/workspace/config/team-file';
import { targetExamples } from '../../server/src/compat/catalogue';
import { RESERVED_NAMES } from '../../server/src/compat/targets';
import { featureNames, SYSTEMS } from '../../server/src/systems';
import { catalogueFor } from '../../server/src/systems/bazaar/catalogue';
import { checkDeclarations } from '../../server/src/workspace/config/declarations';
import RESERVED from '../../server/src/workspace/config/reserved-names.json';
import { bytesOf, configOf, makeRepo, put } from '../support/git';
import { cli, PROJECT, property } from '../support/run';

const read = (content: string | Buffer, registered = NO_DECLARATIONS) =>
  readTeamFile('/team', { status: 'ok', bytes: Buffer.from(content) }, registered);
const names = (team) => team.targets.map(({ name, version }) => `${name}@${version}`);

// A file of version 1 with every key. Every later release must read it whole.
const VERSION_1 = {
  version: 1,
  targets: ['bzr@2.1', 'hg@4.5', 'ci'],
  features: [
    {
      name: 'café',
      system: 'bazaar',
      component: 'branch',
      necessity: 'optional',
      description: 'd',
      providedBy: 'p',
    },
  ],
  formats: [
    {
      name: 'fancy',
      system: 'bazaar',
      component: 'repository',
      marker: 'Fancy 1',
      basedOn: '2a',
      description: 'd',
      providedBy: 'p',
    },
  ],
  conversions: [{ from: '2a', to: 'fancy', system: 'bazaar' }],
  clients: [
    {
      name: 'ci',
      version: '1',
      basedOn: 'bzr@2.7',
      provides: ['a/b:3'],
      necessities: ['write-required'],
      formats: ['fancy'],
    },
  ],
  require: [{ feature: 'search', system: 'bazaar', component: 'repository', necessity: 'optional' }],
};
const TEXT = JSON.stringify(VERSION_1, undefined, 2);

test.each([
  ['plain', TEXT],
  ['with a byte-order mark', `\ufeff${TEXT}`],
  ['with CRLF', TEXT.replaceAll('\n', '\r\n')],
  ['as UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ['as big-endian UTF-16 with no mark', Buffer.from(TEXT, 'utf16le').swap16()],
  ['with comments and trailing commas', `// ours\n${TEXT.replace(/\n( *[}\]])/g, ', /* more */\n$1')}`],
])('version 1 is read whole when saved %s', (_, content) => {
  const team = read(content);
  const { features, formats, conversions } = VERSION_1;
  expect(team).toMatchObject({
    findings: [],
    declarations: { features, formats, conversions },
    requirements: VERSION_1.require,
  });
  expect(names(team)).toEqual(['bzr@2.1', 'hg@4.5', 'ci@1']);
  expect(team.clients[0]).toMatchObject({
    base: { name: 'bzr', version: '2.7' },
    provides: ['a/b:3'],
    necessities: ['write-required'],
    formats: ['fancy'],
  });
});

test('the JSON schema accepts it, and refuses a name with a space', () => {
  const validate = new Ajv({ strict: false }).compile(
    JSON.parse(readFileSync(join(PROJECT, 'schemas/team-file.schema.json'), 'utf8')),
  );
  expect([validate(VERSION_1), validate({ features: [{ name: 'a b' }] })]).toEqual([true, false]);
});

test.each([
  ['"features": [{ "name": "a b" }]', 'team-file-invalid', 'space'],
  ['"features": [{ "name": "search" }]', 'duplicate-registration', 'already registered'],
  ['"features": [{ "name": "a" }, { "name": "a" }]', 'duplicate-registration', 'already registered'],
  ['"features": [{}]', 'team-file-invalid', '"name" is missing'],
  ['"features": {}', 'team-file-invalid', 'must be a list'],
  [
    '"formats": [{ "name": "--x", "component": "branch", "marker": "m" }]',
    'team-file-invalid',
    'only letters',
  ],
  [
    '"formats": [{ "name": "x", "component": "branch", "marker": "Bazaar-NG branch format 5" }]',
    'duplicate-registration',
    'marker',
  ],
  ['"conversions": [{ "from": "1.14", "to": "1.9" }]', 'team-file-invalid', 'cannot go back'],
  [
    '"conversions": [{ "from": "1.9", "to": "2a", "command": "rm" }]',
    'team-file-invalid',
    'Unknown key "command"',
  ],
  ['"clients": [{ "name": "brz" }]', 'duplicate-registration', 'already known'],
  ['"clients": [{ "name": "x", "basedOn": "svn@1" }]', 'team-file-invalid', 'Unknown client'],
  ['"version": 2', 'team-file-invalid', 'Update Repository Format'],
  ['"feature": []', 'team-file-invalid', 'Did you mean "features"'],
  ['"features": [] "formats": []', 'team-file-syntax', 'comma expected'],
])('%s is reported on its line, and the rest stays in force', (entry, code, words) => {
  const team = read(`{\n"targets": ["bzr@2.1"],\n${entry}\n}`);
  expect(team.findings).toMatchObject([{ code, span: { line: 2 }, message: expect.stringContaining(words) }]);
  expect(names(team)).toEqual(['bzr@2.1']);
});

test('a team file cannot name a converter, or take a name that an extension has', () => {
  const team = read(
    '{ "features": [{ "name": "x" }], "conversions": [{ "from": "1.9", "to": "2a", "converterId": "1" }] }',
    { ...NO_DECLARATIONS, features: [{ name: 'x' }] },
  );
  expect(team.declarations.conversions).toEqual([{ from: '1.9', to: '2a' }]);
  expect(team.findings[0].code).toBe('duplicate-registration');
});

test('the reserved names never change, since a released team file may declare any other', () => {
  const digest = createHash('sha1')
    .update(JSON.stringify([RESERVED, RESERVED_NAMES]))
    .digest('hex');
  expect(digest).toBe('67b51f96c0aba4f8a5d4b7e239dc50de50c2c756');
});

test.each(SYSTEMS.map(({ id }) => id))(
  'every later built-in name can be declared as a %s feature',
  (system) => {
    const later = SYSTEMS.flatMap(featureNames).filter((name) => !RESERVED.features.includes(name));
    expect(later).toContain('shallow');
    const features = [...new Set(later)].map((name) => ({ name, system }));
    expect(read(JSON.stringify({ features }))).toMatchObject({ findings: [], declarations: { features } });
    const registered = { ...NO_DECLARATIONS, features };
    expect(checkDeclarations(registered)).toEqual({ valid: registered, errors: [] });
  },
);

test('every later built-in client can be declared, and the declaration is then the target', () => {
  const later = targetExamples().filter((name) => /^[\w.-]+$/.test(name) && !RESERVED_NAMES.includes(name));
  expect(later).toContain('gitpython');
  const clients = later.map((name) => ({ name, basedOn: 'hg@4.5' }));
  const team = read(JSON.stringify({ clients, targets: later }));
  expect(team.findings).toEqual([]);
  expect(team.targets.map(({ kind, name }) => `${kind} ${name}`)).toEqual(
    later.map((name) => `declared ${name}`),
  );
});

test('a declaration takes the place of a built-in Bazaar feature, format or marker', () => {
  const marker = 'Bazaar-NG branch format 5';
  const catalogue = catalogueFor({
    ...NO_DECLARATIONS,
    features: [{ name: 'search', description: 'Ours' }],
    formats: [{ name: 'knit', component: 'branch', marker, description: 'Ours' }],
  });
  expect(catalogue.features.filter(({ name }) => name === 'search')).toMatchObject([{ description: 'Ours' }]);
  expect(catalogue.formats.filter(({ name }) => name === 'knit')).toMatchObject([{ description: 'Ours' }]);
  expect(catalogue.marker('branch', `${marker}\n`).declaredBy).toBe('knit');
});

test('a team file that declares a later built-in name keeps its exit code and its meaning', () => {
  const root = makeRepo();
  put(join(root, '.repo-format.json'), '{ "features": [{ "name": "shallow", "system": "git" }] }');
  expect([cli(['status', root]).code, cli(['enable', 'shallow', root]).code]).toEqual([0, 0]);
  expect(bytesOf(configOf(root))).toContain('shallow = true');
});

test('no content makes it throw', () => {
  const spliced = fc
    .tuple(fc.nat(TEXT.length), fc.nat(20), fc.oneof(fc.json(), fc.string()))
    .map(([at, cut, text]) => TEXT.slice(0, at) + text + TEXT.slice(at + cut));
  const sections = fc
    .dictionary(
      fc.constantFrom(...Object.keys(VERSION_1), '__proto__'),
      fc.oneof(fc.jsonValue(), fc.array(fc.jsonValue())),
    )
    .map((value) => JSON.stringify(value));
  fc.assert(
    fc.property(
      fc.oneof(spliced, sections, fc.uint8Array().map(Buffer.from)),
      (content) => void expect(read(content).file).toBe('/team'),
    ),
    property(500),
  );
});

test.each([
  ['', '{\n  "version": 1,\n  "targets": [\n    "jj"\n  ]\n}\n'],
  ['{ "targets": [] }', '{ "targets": ["jj"] }'],
  ['\ufeff{ "targets": ["hg" /* ours */] }', '\ufeff{ "targets": ["jj", "hg" /* ours */] }'],
  ['{ "targets": [\r\n\t// CI\r\n\t"hg",\r\n] }', '{ "targets": [\r\n\t"jj",\r\n\t// CI\r\n\t"hg",\r\n] }'],
])('a target is added to %j and removed again, and all else stays', (before, after) => {
  const file = '/team/.repo-format.json';
  const edited = (text: string, add: boolean) =>
    planTeamTarget(
      file,
      'jj',
      add,
      [],
      new Disk(new Map([[file, Buffer.from(text)]])),
    ).edits![0].content!.toString();
  expect(edited(before, true)).toBe(after);
  if (before) expect(edited(after, false)).toBe(before);
});
