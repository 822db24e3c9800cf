import { render } from '../../server/src/model/message';
import { fixLabel } from '../../server/src/present/fix-ids';

/** These hold no text, and are known by their identity. */
const KEPT = ['client', 'product', 'blockedReleases', 'holdsFor'];

const isPlainObject = (value) => value?.constructor === Object;

/** A copy of plain data in which each text is a string, with its real paths, and each fix has its label for a title. */
export function worded(value) {
  if (Array.isArray(value)) return value.map(worded);
  if (!isPlainObject(value)) return value;
  if (Object.keys(value).join() === 'parts') return render(value);
  if (value.asksFirst) return worded({ ...value, title: fixLabel(value), asksFirst: undefined });
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key, KEPT.includes(key) ? inner : worded(inner)]),
  );
}
