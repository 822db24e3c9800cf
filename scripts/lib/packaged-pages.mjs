// The README and the manual, as they go into the .vsix.
import { posix } from 'node:path';

/** A page that is not listed here stays out of the .vsix. */
export const USER_PAGES = [
  'docs/bazaar.md',
  'docs/cli.md',
  'docs/configuration.md',
  'docs/diagnostics.md',
  'docs/extension-api.md',
  'docs/extension.md',
  'docs/formats.md',
  'docs/git.md',
  'docs/mercurial.md',
  'docs/other-editors.md',
  'docs/safety.md',
  'docs/troubleshooting.md',
];

const SOURCE_ONLY = /<!-- source only -->[^]*?<!-- \/source only -->\s*/g;
const LOCAL_IMAGE = /!\[[^\]]*\]\((?!https:)[^)]*\)\s*/g;
const LOCAL_LINK = /\[([^\]]*)\]\((?!\w+:)([^)#]*)[^)]*\)/g;
/** A row of a table or an item of a list that starts with a link. */
const LISTED_PAGE = /^[|-] \[[^\]]*\]\((?!\w+:)([^)#]+).*\n/gm;

/**
 * VS Code shows an extension's README with no access to its files, so relative links and images are dead there even
 * if they are packaged. Each link becomes text that names the page.
 * @param {string} text
 */
export function packagedReadme(text) {
  const body = text
    .replace(SOURCE_ONLY, '')
    .replace(LOCAL_IMAGE, '')
    .replace(LISTED_PAGE, (row, file) => (USER_PAGES.includes(file) ? row : ''))
    .replace(LOCAL_LINK, (_, label, file) => (USER_PAGES.includes(file) ? `${label} (\`${file}\`)` : label));
  return `${body}\nThe pages named here are in the folder where the extension is installed.\n`;
}

/**
 * A link to a file that is not packaged becomes plain text.
 * @param {string} page
 * @param {string} text
 * @param {(file: string) => boolean} isPackaged
 */
export function packagedPage(page, text, isPackaged) {
  return text.replace(LOCAL_LINK, (link, label, file) =>
    !file || isPackaged(posix.join(posix.dirname(page), file)) ? link : label,
  );
}
