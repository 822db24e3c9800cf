import { clientCatalogueFor } from '../../compat/catalogue';
import { resolveTarget } from '../../compat/targets';
import { TOOLS } from '../../compat/tools';
import { bestEffort } from '../../disk/errors';
import { disk } from '../../disk/read';
import type { Client } from '../../model/client';
import type { ControlDir } from '../../model/control-dir';
import type { Product } from '../../model/product';
import { escapeRegExp } from '../../model/text';
import { withRole } from '../../model/verdict';
import type { System } from '../../systems/system';

/** These are everyday words too, and count only where a program signs its message or gives its version. */
const EVERYDAY_NAMES = /^(bat|code|delta|eclipse|helix|hx|rust|sapling|zed|\.net)$/;
const PATH_OR_URL = /(?<!\S)\S*[\\/]\S*/g;
const PYTHON_PACKAGES = /File "((?:\/(?!\/)|[A-Za-z]:)[^"\n]*[\\/](?:site|dist)-packages)[\\/]/g;
/** As in "cargo 1.74", "git2-0.18.1" and "go-git/v5@v5.17.0". */
const VERSION = String.raw`(?:/v\d+)?(?: version |[ @/-]|==)v?(\d+(?:\.\d+)+)`;

/** A client, library or tool that an error names. */
export interface NamedClient {
  product: Product;
  /** The release, where the text or the package that it was raised in tells. */
  version?: string;
  /** It does nothing but work with repositories, so any error of it may be about one. */
  isDedicated: boolean;
}

export const withoutPaths = (text: string): string => text.replace(PATH_OR_URL, ' ');

/** A Python traceback shows where the packages are, and their release is in a folder's name there. */
function listPythonPackages(text: string): string {
  const folders = new Set(Array.from(text.matchAll(PYTHON_PACKAGES), ([, folder = '']) => folder));
  return [...folders]
    .flatMap((folder) => disk.list(folder))
    .filter((name) => /\.(dist|egg)-info$/.test(name))
    .join(' ');
}

function namePattern(name: string): string {
  const word = escapeRegExp(name);
  if (EVERYDAY_NAMES.test(name.toLowerCase()))
    return String.raw`(?<![^\s[])${word}(?=: | error\]| warning\]| v?\d+\.\d)`;
  return String.raw`(?<![a-z\d-])${word}(?![a-z\d])`;
}

/** The tools that an error names, then the libraries. The system's own client is not among them. */
export function findNamedClients(text: string, system: System): NamedClient[] {
  const prose = withoutPaths(text);
  const packages = listPythonPackages(text);
  const named: NamedClient[] = [];
  for (const product of clientCatalogueFor(system).products.values()) {
    if (product.isOs || product === system.products[0]) continue;
    const tool = TOOLS.find(({ name }) => name === product.name);
    const isLibrary = tool?.kind !== 'tool';
    const names = [product.name, product.title, ...(product.aliases ?? []), ...(tool?.executables ?? [])];
    const anyName = `(?:${names.map(namePattern).join('|')})`;
    // A library shows in the paths of a stack trace. A tool's folder, such as ~/.cargo, says nothing.
    const isNamed =
      new RegExp(anyName, 'i').test(isLibrary ? text : prose) ||
      system.errors?.traces?.[product.name]?.test(text);
    if (!isNamed) continue;
    const withVersion = new RegExp(anyName + VERSION, 'i');
    const version = (withVersion.exec(text) ?? withVersion.exec(packages))?.[1];
    named.push({ product, version, isDedicated: isLibrary || /git|^jj$/.test(product.name) });
  }
  return named;
}

/** The release that printed the error: the one that it names, or else the one that this project or machine has. */
export function findKnownRelease(
  { product, version }: Pick<NamedClient, 'product' | 'version'>,
  dir: ControlDir,
): Client | undefined {
  if (version) {
    const clients = bestEffort(() => resolveTarget(`${product.name}@${version}`, []));
    return clients?.find(({ system }) => system === product.system);
  }
  const inUse = (['program', 'detected', 'target'] as const)
    .flatMap((role) => withRole(dir, role))
    .map(({ client }) => client);
  return inUse.find((client) => client.name === product.name && client.version);
}
