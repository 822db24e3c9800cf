import { dirname } from 'node:path';
import type { Fix } from '../../../model/change';
import type { Finding } from '../../../model/finding';
import { child } from '../../../disk/paths';
import { detectEncoding, quote } from '../../../model/text';
import { ancestors } from '../../shared/ancestors';
import { MARKER_LIMIT, unreadable } from '../../shared/unreadable';
import type { Context, Files } from '../../system';
import { resolveLocation } from './location';
import { readPolicy, type Policy, type Stated } from './policy';
import { catalogueFor, type Catalogue } from '../catalogue';
import { BRANCH, markerTitle } from '../catalogue/markers';
import { canStack } from '../catalogue/interchange';
import { present, Site, type SitePart } from './bzr-dir';

/** Far more than anyone chains checkouts or stacks. */
const MAX_HOPS = 32;

export interface Branch {
  part: SitePart;
  name: string;
  /** What its relative locations count from. A colocated branch's URL has one segment more than its folder. */
  base: string;
  policy: Policy;
  /** In an all-in-one directory, the same part. */
  repository?: SitePart;
}

/** All that the client goes through to open one branch. */
export interface Opening {
  branch?: Branch;
  /** The branch reference that it starts with, if it does. */
  reference?: { part: SitePart; location?: Stated };
  /** The repository that it is stacked on. */
  fallback?: SitePart;
  /** Every format file on the way. */
  parts: Set<SitePart>;
  branches: Branch[];
  /** Where the way leads to another machine. */
  remote?: Stated;
  findings: Finding[];
}

function dangling(
  { file, span }: Pick<Stated, 'file' | 'span'>,
  reason: string,
  advice: string,
  fixes?: Fix[],
): Finding {
  const message = `${reason[0]?.toUpperCase()}${reason.slice(1)}. ${advice}`;
  return {
    code: 'dangling-reference',
    severity: 'error',
    message,
    file,
    span,
    fixes,
    blocks: { access: 'none', reason },
  };
}

/** Follows references between control directories as the client does, reading each file once. */
export class Survey {
  readonly files: Files;
  readonly catalogue: Catalogue;
  private readonly sites = new Map<string, Site>();

  constructor({ files, declarations, clients }: Context) {
    this.files = files;
    this.catalogue = catalogueFor(declarations, clients[0]);
  }

  site(root: string): Site {
    let site = this.sites.get(root);
    if (!site) this.sites.set(root, (site = new Site(root, this.files, this.catalogue)));
    return site;
  }

  /** The site's own repository, or the nearest one above if that is shared. */
  repositoryFor(site: Site, passed?: Set<SitePart>): SitePart | undefined {
    if (site.control.marker?.allInOne) return site.control;
    if (present(site.repository)) return site.repository;
    for (const root of ancestors(dirname(site.root))) {
      const above = this.site(root);
      if (!present(above.control)) continue;
      passed?.add(above.control);
      if (above.control.marker?.allInOne) return undefined;
      if (present(above.repository))
        return above.hasPolicyFile('shared-storage') ? above.repository : undefined;
    }
    return undefined;
  }

  open(site: Site, name = ''): Opening {
    const opening: Opening = { parts: new Set(), branches: [], findings: [] };
    opening.branch = this.enter(site, name, opening, new Set());
    return opening;
  }

  /** Nothing when the location is not a local branch. */
  openAt({ value }: Stated, base: string): Opening | undefined {
    const location = resolveLocation(value, base);
    if (location.kind !== 'local' || !present(this.site(location.root).control)) return undefined;
    return this.open(this.site(location.root), location.branch);
  }

  private branchPart(site: Site, name: string): SitePart | undefined {
    return site.control.marker?.allInOne ? site.control : present(site.branch(name));
  }

  private enter(site: Site, name: string, opening: Opening, visited: Set<string>): Branch | undefined {
    opening.parts.add(site.control);
    const part = this.branchPart(site, name);
    if (!part) return undefined;
    opening.parts.add(part);
    const isFirst = visited.size === 0;
    visited.add(part.folder);

    if (part.marker === BRANCH.reference) {
      const location = this.readReference(part, opening);
      if (isFirst) opening.reference = { part, location };
      return location && this.follow(location, site.root, 'checked out', opening, visited);
    }
    const policy = readPolicy(this.files, part.marker, part.folder, site.bzr, site.root);
    const repository = this.repositoryFor(site, opening.parts);
    const branch = { part, name, base: name ? child(site.root, ',branch') : site.root, policy, repository };
    opening.branches.push(branch);
    if (repository) opening.parts.add(repository);
    else
      opening.findings.push(
        dangling(
          part,
          'the branch has no repository, here or shared above it',
          'Move it back under its shared repository, or restore that.',
        ),
      );
    if (policy.stackedOn) this.stack(branch, policy.stackedOn, opening, visited);
    return branch;
  }

  private stack(
    { base: from, repository }: Branch,
    location: Stated,
    opening: Opening,
    visited: Set<string>,
  ): void {
    const fallback = this.follow(location, from, 'stacked on', opening, visited)?.repository;
    opening.fallback = fallback;
    const [own, base] = [repository?.marker, fallback?.marker];
    if (!own?.serializer || canStack(own, base)) return;
    const reason =
      own.supports.includes('stacking') && base
        ? `${markerTitle(own)} cannot be stacked on ${markerTitle(base)}`
        : `${markerTitle(own)} cannot be stacked`;
    const fixes: Fix[] = [
      {
        title: 'Convert to 2a…',
        request: { kind: 'convert', to: '2a' },
        root: (own.serializer === 'chk' ? fallback : repository)?.site.root,
      },
    ];
    opening.findings.push({
      ...dangling(location, reason, 'Convert both to the same format.', fixes),
      code: 'incompatible-stacking',
    });
  }

  private readReference(part: SitePart, opening: Opening): Stated | undefined {
    const file = child(part.folder, 'location');
    const result = this.files.read(file, MARKER_LIMIT);
    if (result.status !== 'ok') return void opening.findings.push(unreadable(file, result));
    const value = detectEncoding(result.bytes).bytes.toString().trim();
    const span = { line: 0, start: 0, end: value.search(/[\r\n]|$/) };
    if (value && value !== result.bytes.toString()) {
      const edit = { file, within: part.within, expected: result.bytes, content: Buffer.from(value) };
      const finding = dangling(
        { file, span },
        'the branch location has a line end, spacing or an encoding mark that the client takes as part of it',
        'Keep only the URL.',
        [{ title: 'Keep only the URL', safety: 'safe', edit }],
      );
      opening.findings.push({ ...finding, code: 'stray-whitespace' });
    }
    return { value, file, span };
  }

  private follow(
    written: Stated,
    from: string,
    relation: string,
    opening: Opening,
    visited: Set<string>,
  ): Branch | undefined {
    const location = resolveLocation(written.value, from);
    if (location.kind === 'remote') return void (opening.remote = written);
    const what = `the branch that is ${relation}, ${quote(written.value)},`;
    const site = location.kind === 'local' ? this.site(location.root) : undefined;
    const name = location.kind === 'local' ? location.branch : '';
    const part = site && present(site.control) && this.branchPart(site, name);
    if (!site || !part) {
      return void opening.findings.push(
        dangling(written, `${what} is not there`, 'Put it back, or correct this location.'),
      );
    }
    if (visited.has(part.folder) || visited.size >= MAX_HOPS) {
      const why = visited.has(part.folder) ? 'leads back here' : `is more than ${MAX_HOPS} references away`;
      return void opening.findings.push(
        dangling(written, `${what} ${why}`, 'Point this location at a real branch.'),
      );
    }
    return this.enter(site, name, opening, visited);
  }
}
