import * as v from 'valibot';
import { REPOSITORY_PARTS } from '../../model/client';
import { NO_DECLARATIONS } from '../../model/declarations';
import { SYSTEMS } from '../../systems';

// The shape of tools.json. `npm run generate` and `npm test` check the file against it, and the first writes it out for editors.

const described = <S extends v.GenericSchema>(schema: S, text: string): S =>
  v.pipe(schema, v.description(text)) as unknown as S;

const Version = v.pipe(v.string(), v.regex(/^\d+(\.\d+)*(-[a-z]+[.\d]*)?$/));
const LibraryName = v.picklist(SYSTEMS.flatMap(({ products }) => products.map(({ name }) => name)));

const FeatureName = v.picklist(
  SYSTEMS.flatMap(({ reference }) => reference?.formats(NO_DECLARATIONS).map(({ name }) => name) ?? []),
);

const Library = v.strictObject({
  name: LibraryName,
  version: v.optional(
    described(Version, 'Its exact release. With no version and no range, the verdict is unknown.'),
  ),
  oldest: v.optional(described(Version, 'The start of a range of releases, any of which it may be.')),
  newest: v.optional(described(Version, 'The end of that range. Without it, any later release counts.')),
  buildFeatures: v.optional(
    described(v.array(v.string()), 'Features that this build has and a standard one lacks.'),
  ),
});

const ToolVersion = v.strictObject({
  from: described(Version, 'The first release with these libraries. They hold until the next entry.'),
  codename: v.optional(v.string()),
  builtOn: described(
    v.array(Library),
    'The installed git, hg or brz is judged by itself, and is not listed.',
  ),
});

const Tool = v.strictObject({
  name: v.pipe(v.string(), v.regex(/^[^\sA-Z]+$/)),
  title: v.optional(v.string()),
  aliases: v.optional(v.array(v.string())),
  kind: described(
    v.picklist(['tool', 'wrapper', 'os']),
    'An operating system has only the releases that are listed.',
  ),
  source: described(v.pipe(v.string(), v.nonEmpty()), 'Where these facts were read.'),
  exampleOf: v.optional(
    described(v.array(LibraryName), 'It is named beside these when they are locked out.'),
  ),
  newest: v.optional(
    described(Version, 'The last release that the source covers, if that is not the last entry.'),
  ),
  usesInstalledClientBefore: v.optional(
    described(v.boolean(), 'Releases before the first entry leave the repository to the installed client.'),
  ),
  executables: v.optional(
    described(v.array(v.string()), 'Its names on PATH. With these it is judged wherever it is installed.'),
  ),
  isLauncher: v.optional(
    described(v.boolean(), 'Its executable never holds the library, so only this entry can tell.'),
  ),
  skipsOwnerCheck: v.optional(
    described(v.boolean(), 'It switches off its library’s check on who owns the repository.'),
  ),
  uses: v.optional(
    described(
      v.array(v.picklist(REPOSITORY_PARTS)),
      'What it does besides reading the config. Without this, it does everything.',
    ),
  ),
  caveats: v.optional(
    described(
      v.array(v.strictObject({ feature: FeatureName, text: v.string() })),
      'What it gets wrong by itself where a feature is in use. The text follows its name.',
    ),
  ),
  ignoresFilters: v.optional(
    described(v.boolean(), 'It stores files without running their filters, although its library could.'),
  ),
  releases: v.pipe(v.array(ToolVersion), v.nonEmpty()),
});

export const TOOLS_SCHEMA = v.strictObject({ $schema: v.string(), tools: v.array(Tool) });

export type Tool = v.InferOutput<typeof Tool>;
export type ToolVersion = v.InferOutput<typeof ToolVersion>;
export type Library = v.InferOutput<typeof Library>;
