import { dirname, join } from 'node:path';
import { isWithin } from '../../../disk/paths';
import type { RunResult } from '../../../disk/run';
import { NoAnswer } from '../../../model/change';
import { createFinding, type Finding } from '../../../model/finding';
import { asPath, explained, msg } from '../../../model/message';
import type { Probe } from '../../../model/probe';
import { extractComplaint } from '../../shared/complaint';
import { setAsideFix } from '../../shared/leftovers';
import type { Context } from '../../system';
import { CACHES, type Cache } from '../catalogue/caches';
import { openRepositoryAt } from '../catalogue/open';
import type { GitRepository } from '../read/repository';
import { listStores } from '../read/stored-data';
import type { RunGit } from './session';

/** A cache that Git reads here. `path` is its file, or the folder of its chain. */
interface StoredCache {
  cache: Cache;
  file: string;
  path: string;
}

function listCaches(repository: GitRepository): StoredCache[] {
  const stores = listStores(repository);
  return CACHES.flatMap((cache) => {
    const places = stores.flatMap((store) => [
      { cache, file: join(store, cache.file), path: join(store, cache.file) },
      { cache, file: join(store, cache.chain), path: dirname(join(store, cache.chain)) },
    ]);
    return places.find(({ file }) => repository.files.kind(file) === 'file') ?? [];
  });
}

const switchOff = (caches: StoredCache[]): string[] =>
  caches.flatMap(({ cache }) => ['-c', `${cache.setting}=false`]);

/** Whether `without`, a run with no cache, is free of a failure or a complaint that `run` has. */
function isCured(run: RunResult, without: RunResult): boolean {
  if (run.code !== 0 && without.code === 0) return true;
  return CACHES.some(({ words }) => words.test(run.stderr) && !words.test(without.stderr));
}

/** Finds the caches that make Git fail or complain, and hides them from the rest of the probe. */
class CacheCheck {
  private readonly damaged = new Map<Cache, Finding>();

  constructor(
    private readonly repository: GitRepository,
    private readonly plainGit: RunGit,
  ) {}

  /** Answers as Git would without a damaged cache, so that no ref or object is blamed in its place. */
  readonly git: RunGit = async (args, env, input) => {
    const run = await this.plainGit(args, env, input);
    const caches = run.code === 0 && !run.stderr ? [] : listCaches(this.repository);
    if (!caches.length) return run;
    const without = await this.plainGit([...switchOff(caches), ...args], env, input);
    if (!isCured(run, without)) return run;
    for (const stored of caches) {
      const others = caches.filter((other) => other !== stored);
      const alone = others.length ? await this.plainGit([...switchOff(others), ...args], env, input) : run;
      // A failure on another branch leaves the everyday commands working.
      if (isCured(alone, without)) this.report(stored, alone, alone.code !== 0 && !args.includes('--all'));
    }
    return without;
  };

  /** Has Git read each cache whole. That takes as long as the history, so it waits until a cache is suspected. */
  async verify(): Promise<void> {
    const caches = listCaches(this.repository);
    for (const stored of caches.filter(({ cache }) => !this.damaged.has(cache))) {
      const others = caches.filter((other) => other !== stored);
      try {
        const run = await this.plainGit([...switchOff(others), stored.cache.command, 'verify']);
        // The check also fails on a damaged object, which is no fault of the cache.
        const isAboutObjects = /from object database|loose object|object file|packed object/.test(run.stderr);
        const blamesCache =
          stored.cache.words.test(run.stderr) || /incorrect (checksum|object offset)/.test(run.stderr);
        if (run.code !== 0 && blamesCache && !isAboutObjects) this.report(stored, run, false);
      } catch (error) {
        if (!(error instanceof NoAnswer)) throw error;
      }
    }
  }

  findings(): Finding[] {
    return CACHES.flatMap((cache) => this.damaged.get(cache) ?? []);
  }

  private report({ cache, file, path }: StoredCache, run: RunResult, stopsGit: boolean): void {
    const earlier = this.damaged.get(cache);
    if (earlier && (earlier.severity === 'error' || !stopsGit)) return;
    const { label, command, write } = cache;
    const { commonDir, owner } = this.repository;
    const isOwn = isWithin(path, commonDir);
    const advice = isOwn
      ? 'set it aside'
      : msg`move ${asPath(path)} away, in the repository that lends the objects`;
    this.damaged.set(
      cache,
      createFinding(
        'damaged-cache',
        { file },
        explained(
          `The ${label} is damaged`,
          msg`Git says: ${extractComplaint(run)}. It is only a cache, so ${advice}. "git ${command} ${write}" then makes a new one.`,
        ),
        {
          severity: stopsGit ? 'error' : 'warning',
          reportedByRoot: owner,
          limit: {
            access: stopsGit ? 'none' : 'read-write',
            reason: `${stopsGit ? 'stops at' : 'complains of'} the damaged ${label}`,
          },
          fixes: isOwn ? [setAsideFix(path, commonDir)] : [],
        },
      ),
    );
  }
}

/** Runs a probe with a Git that passes over damaged caches, and reports those first. */
export async function withCacheCheck(
  root: string,
  { files, suspectedCodes }: Context,
  git: RunGit,
  probe: (git: RunGit) => Promise<Probe>,
): Promise<Probe> {
  const repository = openRepositoryAt(root, files);
  if (!repository) return probe(git);
  const check = new CacheCheck(repository, git);
  const result = await probe(check.git);
  if (!result.probed) return result;
  if (suspectedCodes?.includes('damaged-cache')) await check.verify();
  return { ...result, findings: [...check.findings(), ...result.findings] };
}
