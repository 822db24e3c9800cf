import { render } from '../../server/src/model/message';

/** These hold no text, and are known by their identity. */
const KEPT = ['client', 'product', 'blockedReleases', 'holdsFor'];

const isPlainObject = (value) => value?.constructor === Object;

/** A copy of plain data in which each text is a string, with its real paths. */
export function worded(value) {
  if (Array.isArray(value)) return value.map(worded);
  if (!isPlainObject(value)) return value;
  if (Object.keys(value).join() === 'parts') return render(value);
  return Object.fromEntries(
    Object.entries(value).map(([key, inner]) => [key, KEPT.includes(key) ? inner : worded(inner)]),
  );
}
