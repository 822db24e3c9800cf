import type { Product } from '../model/product';
import { upTo } from '../model/version';
import type { System } from '../systems/system';
import { LIBRARIES, listSystems, newestVersion, toolRelease, TOOLS, type Tool } from './tools';

/** Who can be judged in one system's directories. */
export interface ClientCatalogue {
  /** The system's own clients and libraries, which every directory is judged for. */
  known: readonly Product[];
  /** Those and all tools, by name. */
  products: ReadonlyMap<string, Product>;
  /** A few well-known tools that are built on each known one. */
  examples: ReadonlyMap<Product, Product[]>;
}

const catalogues = new Map<System, ClientCatalogue>();

export function clientCatalogueFor(system: System): ClientCatalogue {
  const catalogue = catalogues.get(system) ?? buildCatalogue(system);
  catalogues.set(system, catalogue);
  return catalogue;
}

function buildCatalogue({ id, products: known }: System): ClientCatalogue {
  const tools = TOOLS.filter((tool) => listSystems(tool).includes(id));
  const products = new Map(
    [...tools.map((tool) => toolProduct(tool, id)), ...known].map((each) => [each.name, each]),
  );
  const findExamples = ({ name }: Product): Product[] =>
    tools
      .filter(({ exampleOf }) => exampleOf?.includes(name))
      .flatMap((tool) => products.get(tool.name) ?? []);
  return { known, products, examples: new Map(known.map((product) => [product, findExamples(product)])) };
}

function toolProduct(tool: Tool, system: string): Product {
  const { name, title = name, aliases } = tool;
  const versions = [
    ...(tool.usesInstalledClientBefore ? ['0'] : []),
    ...tool.releases.map(({ from }) => from),
  ];
  const releases = versions.map((version) => toolRelease(tool, system, version));
  return {
    system,
    name,
    title,
    aliases,
    isOs: tool.kind === 'os',
    releases,
    newest: toolRelease(tool, system, newestVersion(tool)),
  };
}

/** By name, title or alias, in any letter case. */
export function findNamed<T extends { name: string; title?: string; aliases?: string[] }>(
  all: readonly T[],
  typed: string,
): T | undefined {
  const name = typed.toLowerCase();
  return all.find(
    (each) => each.name === name || each.title?.toLowerCase() === name || each.aliases?.includes(name),
  );
}

/** Every name that a target can have, with the versions worth completing. */
export function targetExamples(): string[] {
  const withVersions = (name: string, versions: string[]): string[] => [
    name,
    ...versions.filter((version) => /[^0]/.test(version)).map((version) => `${name}@${version}`),
  ];
  const sourcedVersions = (tool: Tool): string[] =>
    tool.releases.map(({ from }) => from).filter((from) => upTo(from, newestVersion(tool)));
  return [
    ...LIBRARIES.flatMap(({ name, releases }) =>
      withVersions(
        name,
        releases.map(({ version }) => version),
      ),
    ),
    ...TOOLS.flatMap((tool) => withVersions(tool.name, sourcedVersions(tool))),
  ];
}
