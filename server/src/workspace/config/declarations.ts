import * as v from 'valibot';
import { NO_DECLARATIONS, type Declarations } from '../../model/declarations';
import { quote } from '../../model/text';
import { getSystem } from '../../systems';
import RESERVED from './reserved-names.json';
import { declarationsFor } from './team';
import { ENTRY_SCHEMAS } from './team-schema';

export interface ValidationError {
  code: 'duplicate-registration' | 'team-file-invalid';
  message: string;
  /** The key of the entry that is at fault. */
  key: string;
}

const taken = (what: string, name: string, key: string): ValidationError => ({
  code: 'duplicate-registration',
  message: `The ${what} ${quote(name)} is already registered`,
  key,
});
const invalid = (message: string, key: string): ValidationError => ({
  code: 'team-file-invalid',
  message,
  key,
});

/**
 * What other extensions and the team file declare, in one namespace. Each `add` says why it refused.
 *
 * Only what the first release had built in is reserved, and that list never grows. Anyone may have declared a name
 * that became built in later, so such a declaration stays valid and keeps its meaning.
 */
export class DeclarationSet {
  readonly declarations: Declarations;

  constructor({ features, formats, conversions }: Declarations = NO_DECLARATIONS) {
    this.declarations = { features: [...features], formats: [...formats], conversions: [...conversions] };
  }

  addFeature(feature: Declarations['features'][number]): ValidationError | undefined {
    const { name } = feature;
    if (RESERVED.features.includes(name) || this.declarations.features.some((other) => other.name === name))
      return taken('feature', name, 'name');
    this.declarations.features.push(feature);
    return undefined;
  }

  addFormat(format: Declarations['formats'][number]): ValidationError | undefined {
    const system = getSystem(format);
    if (!system.namedFormats) return invalid(`${system.title} has no plugin formats`, 'system');
    const declared = declarationsFor(system, this.declarations);
    const others = [...declared.formats, ...declared.features];
    if (RESERVED.formats.includes(format.name) || others.some(({ name }) => name === format.name))
      return taken('format', format.name, 'name');
    if (
      RESERVED.markers.includes(format.marker) ||
      declared.formats.some(({ marker }) => marker === format.marker)
    )
      return taken('marker', format.marker, 'marker');
    const entries = system.reference?.formats(declared) ?? [];
    const has = (name: string): boolean =>
      entries.some((entry) => entry.name === name || entry.aliases?.includes(name));
    if (format.basedOn && !has(format.basedOn))
      return invalid(`No format is named ${quote(format.basedOn)}`, 'basedOn');
    this.declarations.formats.push(format);
    return undefined;
  }

  addConversion(conversion: Declarations['conversions'][number]): ValidationError | undefined {
    const { from, to } = conversion;
    const system = getSystem(conversion);
    if (!system.namedFormats) return invalid(`${system.title} has no named formats to convert`, 'system');
    if (this.declarations.conversions.some((other) => other.from === from && other.to === to)) {
      return taken('conversion', `${from} to ${to}`, 'to');
    }
    const validationError = system.namedFormats.validationError(
      conversion,
      declarationsFor(system, this.declarations),
    );
    if (validationError) return invalid(validationError, 'to');
    this.declarations.conversions.push(conversion);
    return undefined;
  }
}

/** Checks what other extensions register by the same rules as a team file. */
export function checkDeclarations({ features, formats, conversions }: Declarations): {
  valid: Declarations;
  errors: string[];
} {
  const declared = new DeclarationSet();
  const errors: string[] = [];
  const register = <T>(
    entries: T[],
    schema: v.GenericSchema,
    add: (entry: T) => ValidationError | undefined,
  ): void => {
    for (const entry of entries) {
      const [issue] = v.safeParse(schema, entry).issues ?? [];
      const message = issue ? `${v.getDotPath(issue) ?? 'entry'}: ${issue.message}` : add(entry)?.message;
      if (message) errors.push(`${message}.`);
    }
  };
  register(features, ENTRY_SCHEMAS.features, (entry) => declared.addFeature(entry));
  register(formats, ENTRY_SCHEMAS.formats, (entry) => declared.addFormat(entry));
  register(conversions, ENTRY_SCHEMAS.conversions, (entry) => declared.addConversion(entry));
  return { valid: declared.declarations, errors };
}
