import { Client, selfReport } from '../../../model/client';
import type { ComponentKind } from '../../../model/control-dir';
import { withoutDeclared, type Declarations } from '../../../model/declarations';
import { fromByteString, toByteString } from '../../../model/text';
import { FEATURES, type FlagRecord } from './features';
import { MARKERS, type Marker } from './markers';
import { DEFAULT_FORMAT, fits, NAMED_FORMATS, type NamedFormat, type Shape } from './named-formats';

/** The built-in markers, formats and features, with what is declared and what the installed client's plugins add. */
export class Catalogue {
  readonly markers = [...MARKERS];
  readonly formats: NamedFormat[];
  readonly features: readonly FlagRecord[];
  private readonly markersByText = new Map<string, Marker[]>();
  private readonly names = new Map<string, string>();

  constructor(
    readonly declarations: Declarations,
    installed?: Client,
  ) {
    this.features = [...withoutDeclared(FEATURES, declarations.features), ...declarations.features];
    this.formats = withoutDeclared(NAMED_FORMATS, declarations.formats);
    for (const {
      name,
      component: kind,
      marker: line,
      basedOn,
      description,
      providedBy = 'a plugin',
    } of declarations.formats) {
      const base = (basedOn && this.format(basedOn)) || DEFAULT_FORMAT;
      const { supports = [], serializer } = base.shape[kind] ?? {};
      const text = `${toByteString(line)}\n`;
      const marker: Marker = {
        kind,
        name,
        text,
        status: 'stable',
        supports,
        serializer,
        providedBy,
        declaredBy: name,
        note: description,
      };
      this.markers.push(marker);
      this.formats.push({
        name,
        status: 'stable',
        shape: { ...base.shape, [kind]: marker },
        description,
        providedBy,
        declared: true,
      });
    }
    for (const marker of this.markers) this.index(marker);
    for (const [kind, text] of (installed && selfReport(installed).bazaar?.markers) ?? []) {
      if (this.marker(kind, text)) continue;
      const marker: Marker = {
        kind,
        name: fromByteString(text).trim(),
        text,
        status: 'stable',
        supports: [],
        providedBy: 'an installed plugin',
      };
      this.markers.push(marker);
      this.index(marker);
    }
  }

  private index(marker: Marker): void {
    this.markersByText.set(marker.text, [...(this.markersByText.get(marker.text) ?? []), marker]);
  }

  marker(kind: ComponentKind, text: string): Marker | undefined {
    // A declared marker comes after a built-in one of the same text, and wins.
    return this.markersByText.get(text)?.findLast((marker) => marker.kind === kind);
  }

  format(name: string): NamedFormat | undefined {
    return this.formats.find((format) => format.name === name || format.aliases?.includes(name));
  }

  feature(name: string): FlagRecord | undefined {
    return this.features.find((feature) => feature.name === name);
  }

  /** As `brz info` names it: every format that fits, leaving out the obscure ones if a common one fits. */
  nameShape(shape: Shape): string {
    const key = `${shape['control-dir']?.name}\0${shape.repository?.name}\0${shape.branch?.name}\0${shape['working-tree']?.name}`;
    let name = this.names.get(key);
    if (name === undefined) {
      name = this.namesFor(shape).join(' or ') || 'unnamed';
      this.names.set(key, name);
    }
    return name;
  }

  /** The named formats that have these markers. The default one stands for any others. */
  namesFor(shape: Shape): string[] {
    const fitting = this.formats.filter((format) => fits(shape, format));
    return (fitting.includes(DEFAULT_FORMAT) ? [DEFAULT_FORMAT] : fitting).map(({ name }) => name).sort();
  }
}

const catalogues = new WeakMap<Declarations, { installed?: Client; catalogue: Catalogue }>();

export function catalogueFor(declarations: Declarations, installed?: Client): Catalogue {
  let cached = catalogues.get(declarations);
  if (!cached || cached.installed !== installed) {
    catalogues.set(declarations, (cached = { installed, catalogue: new Catalogue(declarations, installed) }));
  }
  return cached.catalogue;
}
