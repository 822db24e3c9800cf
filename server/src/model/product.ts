import type { Client, Release } from './client';
import { compareVersions } from './version';

/** A client, library, tool or operating system with its releases, as far as one system is concerned. */
export interface Product {
  system: string;
  name: string;
  title: string;
  aliases?: string[];
  /** Each release that may have changed what it opens, oldest first. */
  releases: Client[];
  newest: Client;
  /** Its releases are all in use side by side, as an operating system's are. */
  isOs?: boolean;
  /** Releases before this one are too rare to be named. */
  oldestWorthListing?: string;
}

type LibraryFacts = Pick<Product, 'system' | 'name' | 'aliases' | 'oldestWorthListing'> & {
  title?: string;
  /** Empty for a kind of tool, which has no releases. */
  newest: string;
  /** The oldest release, and each one at which what it opens changes. */
  breakingVersions: string[];
};

/** A product that opens repositories by itself, such as git or libgit2. */
export function libraryProduct({ newest, breakingVersions, ...facts }: LibraryFacts): Product {
  const sorted = newest ? [...breakingVersions, newest].sort(compareVersions) : [''];
  const versions = sorted.filter(
    (each, index) => !index || compareVersions(each, sorted[index - 1] ?? '') > 0,
  );
  return {
    ...facts,
    title: facts.title ?? facts.name,
    // What people have is a standard build.
    releases: versions.map((version) => getRelease(facts, version, [])),
    newest: getRelease(facts, newest),
  };
}

const releases = new Map<string, Release>();

/** There is one object for each release, so that what is found for it can be remembered. */
export function getRelease(
  { system, name }: Pick<Product, 'system' | 'name'>,
  version: string,
  buildFeatures?: string[],
): Release {
  const key = `${name}@${version} ${buildFeatures?.join()}`;
  const release = releases.get(key) ?? { kind: 'release', system, name, version, buildFeatures };
  releases.set(key, release);
  return release;
}
