type Separator = '/' | '\\';

const NATIVE: Separator = process.platform === 'win32' ? '\\' : '/';

/** `join` for a normalised folder and a plain name, without the cost of normalising again. */
export function child(folder: string, name: string, separator: Separator = NATIVE): string {
  return folder.endsWith(separator) ? folder + name : folder + separator + name;
}

/** Whether `path` is `folder` or lies under it. Both are absolute and normalised. */
export function isWithin(path: string, folder: string, separator: Separator = NATIVE): boolean {
  if (separator === '\\') [path, folder] = [path.toLowerCase(), folder.toLowerCase()];
  return path === folder || path.startsWith(child(folder, '', separator));
}

/** Editors write `c:`, Windows writes `C:`; paths are keys here, so they need one spelling. */
export function normalizeDrive(path: string): string {
  return path.replace(/^[A-Z](?=:[\\/])/, (letter) => letter.toLowerCase());
}
