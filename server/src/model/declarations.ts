import type { ComponentKind, Feature as FeatureDeclaration, Format as FormatDeclaration } from '../api';

// What a team file or another extension adds to the built-in catalogues. `system` defaults to the first one.

export type { FeatureDeclaration, FormatDeclaration };

/** Says that the client can convert one named format to another. */
export interface ConversionDeclaration {
  from: string;
  to: string;
  system?: string;
  /** Set when an extension does the step itself. Never read from a team file. */
  converterId?: string;
}

export interface ClientDeclaration {
  name: string;
  version?: string;
  /** A known release, such as `bzr@2.7`; the newest of the first system unless given. */
  basedOn?: string;
  provides?: string[];
  necessities?: string[];
  /** Names of declared formats that it opens. */
  formats?: string[];
}

/** A feature that a component must carry. */
export interface Requirement {
  feature: string;
  system?: string;
  component: ComponentKind;
  necessity?: string;
}

export interface Declarations {
  features: FeatureDeclaration[];
  formats: FormatDeclaration[];
  conversions: ConversionDeclaration[];
}

export const NO_DECLARATIONS: Declarations = { features: [], formats: [], conversions: [] };

/** Leaves out the built-in records whose names are declared, since a declaration keeps its meaning. */
export function withoutDeclared<T extends { name: string }>(
  builtIn: readonly T[],
  declared: readonly { name: string }[],
): T[] {
  return builtIn.filter(({ name }) => !declared.some((other) => other.name === name));
}
