import type { ConversionDeclaration } from '../../../model/declarations';
import type { Catalogue } from '../catalogue';
import { hasArc } from '../catalogue/conversions';
import { DIR, markerTitle, type Marker } from '../catalogue/markers';
import { fits, type NamedFormat, type Shape } from '../catalogue/named-formats';

/** One run of the client. */
export interface ConversionStep {
  to: NamedFormat;
  declared?: ConversionDeclaration;
}

/** The shape that a directory has after a step. An all-in-one directory gains every component. */
export function shapeAfter(shape: Shape, to: NamedFormat): Shape {
  if (shape['control-dir']?.allInOne) return to.shape;
  return Object.fromEntries(
    Object.values(shape).flatMap((marker) => (marker ? [[marker.kind, to.shape[marker.kind]]] : [])),
  );
}

function whyNot(from: Marker, to: Marker | undefined): string {
  if (!to || to.weave) return 'nothing converts to a weave format';
  if (from.providedBy ?? to.providedBy)
    return `no conversion from ${markerTitle(from)} to ${markerTitle(to)} is declared`;
  if (from.kind !== 'repository') return `${markerTitle(from)} cannot go back to ${to.name.toLowerCase()}`;
  if (from.supports.includes('rich root') && !to.supports.includes('rich root'))
    return 'a rich-root repository cannot become a plain one';
  return `the client does not convert ${markerTitle(from)} to ${to.name}`;
}

/** Why one run of `brz upgrade` would not take this shape to the format, if it would not. */
export function stepObstacle(shape: Shape, to: NamedFormat): string | undefined {
  const control = shape['control-dir'];
  const changing = Object.values(shape).filter((marker) => marker && marker !== to.shape[marker.kind]);
  // For this target the client rewrites one marker, and loops for ever if that is not enough.
  if (
    to.shape['control-dir'] === DIR.colocated &&
    (control?.allInOne || changing.some((marker) => marker !== control))
  ) {
    return `${to.name} is reached only from 2a`;
  }
  for (const from of changing) {
    const target = to.shape[from.kind];
    if (!target || !hasArc(from, target)) return whyNot(from, target);
  }
  return to.declared && control?.allInOne ? `no conversion to ${to.name} is declared` : undefined;
}

function stepTo(shapes: Shape[], to: NamedFormat, catalogue: Catalogue): ConversionStep | undefined {
  const declared = catalogue.declarations.conversions.find((conversion) => {
    const from = catalogue.format(conversion.from);
    return catalogue.format(conversion.to) === to && from && shapes.every((shape) => fits(shape, from));
  });
  return declared || shapes.every((shape) => !stepObstacle(shape, to)) ? { to, declared } : undefined;
}

/** The fewest steps that take every shape to the format together; nothing if there is no way. */
export function findRoute(
  shapes: Shape[],
  target: NamedFormat,
  catalogue: Catalogue,
): ConversionStep[] | undefined {
  // On the way, the default format comes before any other.
  const formats = [...catalogue.formats].sort(
    (a, b) => Number(b.status === 'default') - Number(a.status === 'default'),
  );
  const reached = new Set<NamedFormat>();
  const queue: { shapes: Shape[]; steps: ConversionStep[] }[] = [{ shapes, steps: [] }];
  for (const state of queue) {
    const last = stepTo(state.shapes, target, catalogue);
    if (last) return [...state.steps, last];
    for (const format of formats) {
      const step = reached.has(format) ? undefined : stepTo(state.shapes, format, catalogue);
      if (!step) continue;
      reached.add(format);
      queue.push({
        shapes: state.shapes.map((shape) => shapeAfter(shape, format)),
        steps: [...state.steps, step],
      });
    }
  }
  return undefined;
}

/** A declaration must not lead the client into a step that is known to hang or stop half-way. */
export function validationError(
  { from, to, converterId }: ConversionDeclaration,
  catalogue: Catalogue,
): string | undefined {
  const [source, target] = [catalogue.format(from), catalogue.format(to)];
  if (!source || !target) return `No format is named "${source ? to : from}"`;
  if (source === target) return 'A conversion needs two different formats';
  if (converterId) return undefined;
  const builtIn = Object.values(source.shape).filter(
    (marker) => !marker.declaredBy && !target.shape[marker.kind]?.declaredBy,
  );
  const obstacle = stepObstacle(Object.fromEntries(builtIn.map((marker) => [marker.kind, marker])), target);
  return obstacle && `The client cannot convert ${from} to ${to}: ${obstacle}`;
}
