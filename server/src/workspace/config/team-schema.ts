import * as v from 'valibot';
import { COMPONENT_KINDS } from '../../model/control-dir';
import { SYSTEMS } from '../../systems';

// The one description of `.repo-format.json`. It validates the file and yields the JSON schema for editors.

export const TEAM_FILE_VERSION = 1;

const about = <T extends v.GenericSchema>(schema: T, text: string): v.GenericSchema<v.InferOutput<T>> =>
  v.pipe(schema, v.description(text));
const maybe = <T extends v.GenericSchema>(
  schema: T,
  text: string,
): v.OptionalSchema<v.GenericSchema<v.InferOutput<T>>, undefined> => v.optional(about(schema, text));

const word = v.pipe(v.string(), v.regex(/^[^\s\x00-\x1f]+$/, 'A name must not be empty or hold a space'));
// It becomes a client's argument.
const formatName = v.pipe(
  v.string(),
  v.regex(/^\w[\w.+-]*$/, 'A format name holds only letters, digits and _ . + -'),
);
const line = v.pipe(v.string(), v.regex(/^[^\r\n]+$/, 'This must be one line, with no line end'));
const component = v.picklist(COMPONENT_KINDS);
const system = maybe(
  v.picklist(SYSTEMS.map(({ id }) => id)),
  `The version-control system; ${SYSTEMS[0].id} unless given.`,
);
const description = maybe(v.string(), 'Shown in hovers and tooltips.');
const providedBy = maybe(v.string(), 'What provides it, such as "the search plugin".');

export const ENTRY_SCHEMAS = {
  targets: about(
    line,
    'A client, tool or system such as bzr@2.1, cargo@1.80 or debian@12, or a declared client.',
  ),
  features: v.object({
    name: about(word, 'Unique across all components, with no spaces.'),
    system,
    component: maybe(component, 'Where it is offered.'),
    necessity: maybe(word, 'Its usual necessity; optional unless given.'),
    description,
    providedBy,
  }),
  formats: v.object({
    name: about(formatName, 'The name that the plugin gives the format.'),
    system,
    component: about(component, 'The component whose marker is new.'),
    marker: about(line, 'The first line of the format file, without its newline.'),
    basedOn: maybe(
      formatName,
      'The named format that gives the other markers and the abilities; 2a unless given.',
    ),
    description,
    providedBy,
  }),
  conversions: v.object({
    from: about(formatName, 'A named format.'),
    to: about(formatName, 'A named format that the installed client can convert it to.'),
    system,
  }),
  clients: v.object({
    name: about(word, 'The name to use in targets.'),
    version: maybe(word, 'Shown beside its name.'),
    basedOn: maybe(
      word,
      'The known release that it behaves like, such as bzr@2.7; the newest brz unless given.',
    ),
    provides: maybe(v.array(word), 'Features that it provides. name:3 also provides name:2.'),
    necessities: maybe(v.array(word), 'Necessities that it understands, such as write-required.'),
    formats: maybe(v.array(formatName), 'Declared formats that it opens.'),
  }),
  require: v.object({
    feature: about(word, 'The feature or policy that must be on.'),
    system: maybe(
      v.picklist(SYSTEMS.map(({ id }) => id)),
      `The version-control system; unless given, the one that knows the feature, or else ${SYSTEMS[0].id}.`,
    ),
    component: about(component, 'The component that must carry it.'),
    necessity: maybe(word, 'The necessity that it must have; any unless given.'),
  }),
};

export type Section = keyof typeof ENTRY_SCHEMAS;
export type EntryOf<S extends Section> = v.InferOutput<(typeof ENTRY_SCHEMAS)[S]>;

export const TEAM_SCHEMA = v.object({
  $schema: v.optional(v.string()),
  version: maybe(v.literal(TEAM_FILE_VERSION), 'The version of this file format.'),
  targets: maybe(v.array(ENTRY_SCHEMAS.targets), 'Clients that must be able to open every repository here.'),
  features: maybe(v.array(ENTRY_SCHEMAS.features), 'Features that plugins add.'),
  formats: maybe(v.array(ENTRY_SCHEMAS.formats), 'Formats that plugins add.'),
  conversions: maybe(v.array(ENTRY_SCHEMAS.conversions), 'Conversions to or from declared formats.'),
  clients: maybe(v.array(ENTRY_SCHEMAS.clients), 'Clients that are not a plain known release.'),
  require: maybe(v.array(ENTRY_SCHEMAS.require), 'Features that a component must carry.'),
});
