// The same few dozen versions are compared for every directory.
const parsed = new Map<string, number[]>();

function parts(version: string): number[] {
  let numbers = parsed.get(version);
  if (!numbers)
    parsed.set(version, (numbers = (/^\d+(\.\d+)*/.exec(version)?.[0] ?? '0').split('.').map(Number)));
  return numbers;
}

const STAGES = ['alpha', 'beta', 'rc'];

/** NaN for what is no preview. */
function parsePreview(version: string): number {
  const [, stage = '', number] = /-(alpha|beta|rc)[.-]?(\d+)/.exec(version) ?? [];
  return 1000 * STAGES.indexOf(stage) + Number(number);
}

/** Compares the leading dotted numbers; missing parts count as 0, so `1.5` is `1.5.0`. Two previews go by stage and number. */
export function compareVersions(a: string, b: string): number {
  const left = parts(a);
  const right = parts(b);
  for (let index = 0; index < Math.max(left.length, right.length); index++) {
    const difference = (left[index] ?? 0) - (right[index] ?? 0);
    if (difference) return difference;
  }
  return (a.includes('-') && parsePreview(a) - parsePreview(b)) || 0;
}

/** Whether a version is no later than `last` and its patches: 1.7.2 is up to 1.7. */
export function upTo(version: string, last: string): boolean {
  return atLeast(last, parts(version).slice(0, parts(last).length).join('.'));
}

export function atLeast(version: string, minimum: string): boolean {
  return compareVersions(version, minimum) >= 0;
}

/** The limit with the highest version; the first of equals. */
export function highest<T extends { version: string }>(limits: Iterable<T>): T | undefined {
  let best: T | undefined;
  for (const limit of limits) if (!best || compareVersions(limit.version, best.version) > 0) best = limit;
  return best;
}

/** Whether `provided` covers `wanted`, where `name:3` implies `name:2` and plain `name`. */
export function satisfiesFeature(provided: readonly string[], wanted: string): boolean {
  const split = (feature: string): [string, number] => {
    const match = /^(.*):(\d+)$/s.exec(feature);
    return match ? [match[1] ?? '', Number(match[2])] : [feature, 0];
  };
  const [name, version] = split(wanted);
  return provided
    .map(split)
    .some(([otherName, otherVersion]) => otherName === name && otherVersion >= version);
}

/** A Go module's version. An untagged commit before a major release counts as its first preview. Empty for a local copy. */
export function parseGoVersion(text: string): string {
  const [, version = '', suffix = ''] = /^v(\d+\.\d+\.\d+)(.*)/.exec(text) ?? [];
  if (/^-\d{14}-/.test(suffix)) return `${version}-alpha.0`;
  return version + (/^-(alpha|beta|rc)\.\d+/.exec(suffix)?.[0] ?? '');
}
