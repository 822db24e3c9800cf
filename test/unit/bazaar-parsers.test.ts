import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NO_DECLARATIONS } from '../../server/src/model/declarations';
import { detectEncoding, joinLines } from '../../server/src/model/text';
import { bazaar } from '../../server/src/systems/bazaar';
import { configEdit, withValue } from '../../server/src/systems/bazaar/read/config-edit';
import { parseConfigFile, findSetting } from '../../server/src/systems/bazaar/read/config';
import { resolveLocation } from '../../server/src/systems/bazaar/read/location';
import { Catalogue } from '../../server/src/systems/bazaar/catalogue';
import { withFlag, withoutFlag } from '../../server/src/systems/bazaar/read/flag-edit';
import { effectiveFlags, parseFormatFile, words } from '../../server/src/systems/bazaar/read/format-file';
import { Disk } from '../../server/src/disk/read';
import { planSafeFixes } from '../../server/src/changes/plan';
import { markerFile, tree } from '../support/bazaar';
import { property } from '../support/run';
import { open } from '../support/workspace';

const MARKER = 'Bazaar Branch Format 7 (needs bzr 1.6)';
const catalogue = new Catalogue(NO_DECLARATIONS);
const parse = (bytes: Buffer) => parseFormatFile(bytes, 'branch', catalogue);
const joined = (...pieces: string[]) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 14 }).map((parts) => parts.join(''));

const flagLines = joined(
  'optional a\n',
  'required a\n',
  'optional ',
  'required ',
  'Optional ',
  'REQUIRED ',
  'write-required ',
  'a',
  'b',
  ' ',
  '\t',
  '\n',
  '\n',
  '\r\n',
  '\r',
  '#',
  ',',
  '\xc3\xa0',
  '\xff',
  '[features]',
  ' = ',
);
const formatFiles = fc
  .tuple(
    fc.constantFrom('', '', '\xef\xbb\xbf', '\n', ' '),
    fc.constantFrom(MARKER, MARKER, MARKER.toUpperCase(), 'Other', ''),
    fc.constantFrom('\n', '\n', '\r\n', ''),
    flagLines,
    fc.nat(9),
  )
  .map(([a, b, c, d, dice]) =>
    dice ? Buffer.from(a + b + c + d, 'latin1') : Buffer.from(`\ufeff${b}${c}${d}`, 'utf16le'),
  );
const configFiles = joined(
  'bound',
  'k',
  ' = ',
  '=',
  'True',
  'yes',
  '"',
  "'''",
  '#',
  '[',
  ']',
  ' ',
  '\n',
  '\n',
  '\r\n',
  '\f',
  'é',
  'bound = 1\n',
  '[s]\n',
).map((text) => Buffer.from(text));
const noise = fc.uint8Array({ maxLength: 60 }).map((bytes) => Buffer.from(bytes));

/** The names that the file plainly does not call optional, where the last line for a name counts. */
function requirements(bytes: Buffer) {
  const file = parse(bytes);
  const plain = file.lines
    .slice(file.markerIndex + 1)
    .map(({ text }) => words(text))
    .filter((line) => line.length > 1);
  const byName = new Map(plain.map(([necessity, ...name]) => [name.join(' '), necessity.toLowerCase()]));
  const asRead = effectiveFlags(file)
    .filter(({ necessity }) => necessity === 'required')
    .map(({ rawName }) => words(rawName).join(' '));
  return {
    plain: [...byName]
      .filter(([, necessity]) => necessity !== 'optional')
      .map(([name]) => name)
      .sort(),
    asRead,
  };
}

test('no bytes in any file make the inspection, a fix, a hover or a completion throw', async () => {
  const root = tree();
  const workspace = await open(root, ['bzr@2.1']);
  const [entry] = workspace.repositories();
  const files = [
    'branch-format',
    'branch/format',
    'branch/branch.conf',
    'branch/last-revision',
    'branch-list',
    '../backup.bzr.journal~',
  ].map((name) => `${root}/.bzr/${name}`.replace('/.bzr/..', ''));
  fc.assert(
    fc.property(fc.constantFrom(...files), fc.oneof(formatFiles, configFiles, noise), (file, bytes) => {
      const overlay = new Map([[file, bytes]]);
      const dir = workspace.examine(entry, overlay)!;
      const context = { ...workspace.context(entry), files: new Disk(overlay) };
      expect(dir.findings.map(({ code }) => code)).not.toContain('internal-error');
      for (const fix of dir.findings.flatMap(({ fixes = [] }) => fixes))
        if ('edit' in fix && fix.edit.file === file) expect(fix.edit.expected).toEqual(bytes);
      bazaar.language.tokens(dir, file, context);
      bazaar.language.suggest(dir, file, 1, bytes.toString().slice(0, 9), context);
      bazaar.errors.explain(bytes.toString(), NO_DECLARATIONS);
      resolveLocation(bytes.toString(), root);
    }),
    property(600),
  );
});

test('safe fixes are idempotent, and never drop a requirement or a setting', async () => {
  const root = tree();
  const workspace = await open(root);
  const fixed = (file: string, bytes: Buffer) =>
    planSafeFixes(workspace, workspace.repositories()[0], undefined, new Map([[file, bytes]])).plan.edits![0]
      ?.content ?? bytes;
  fc.assert(
    fc.property(formatFiles, configFiles, (format, config) => {
      const [formatFile, configFile] = [markerFile(root, 'branch'), `${root}/.bzr/branch/branch.conf`];
      const [newFormat, newConfig] = [fixed(formatFile, format), fixed(configFile, config)];
      expect(fixed(formatFile, newFormat)).toBe(newFormat);
      expect(fixed(configFile, newConfig)).toBe(newConfig);
      const [before, after] = [requirements(format), requirements(newFormat)];
      expect(after.plain).toEqual(before.plain);
      expect(after.asRead).toEqual(expect.arrayContaining(before.asRead));
      const settings = (bytes: Buffer) =>
        parseConfigFile(bytes).settings.map(({ section, key, value }) => [section, key, value]);
      expect(settings(newConfig)).toEqual(settings(config));
    }),
    property(500),
  );
});

test('bytes that an edit does not mean survive it', () => {
  fc.assert(
    fc.property(flagLines, configFiles, (lines, configBytes) => {
      const bytes = Buffer.from(`${MARKER}\n${lines}optional z\n`, 'latin1');
      const added = joinLines(withFlag(parse(bytes), 'new', 'optional'));
      expect(added.toString('latin1').replace('optional new\n', '')).toBe(bytes.toString('latin1'));
      expect(joinLines(withoutFlag(parse(added), 'new'))).toEqual(bytes);

      const config = { ...parseConfigFile(configBytes), bytes: configBytes };
      expect(configEdit(config, config.lines).content).toEqual(detectEncoding(configBytes).bytes);
      if (config.problems.length) return;
      const changed = parseConfigFile(configEdit(config, withValue(config, 'bound', 'False')).content!);
      const others = ({ settings }) =>
        settings
          .filter(({ key, section }) => key !== 'bound' || section)
          .map(({ key, value }) => [key, value]);
      expect([findSetting(changed, 'bound')?.value, changed.problems, others(changed)]).toEqual([
        'False',
        [],
        others(config),
      ]);
    }),
    property(500),
  );
});
