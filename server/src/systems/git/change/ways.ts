import type { SystemRequest } from '../../../model/change';
import type { ControlDir } from '../../../model/control-dir';
import { joined, planInTurn, type Procedure, type Step } from '../../shared/sequence';
import type { Context, Plan, System } from '../../system';
import { findExtension } from '../catalogue/features';
import { GUARDED_WORK, guardedRun, type Reach } from './guard';
import { plan } from './plan';
import { reopen } from './reopen';

/** Keys go first, as they may keep Git itself out. A split index goes before the index is rewritten for others. */
const AFTER_KEYS = [
  'refStorage',
  'reftable',
  'relativeWorktrees',
  'partialClone',
  'promisor-remote',
  'split-index',
  'sparse-index',
  'index-v4',
  'skip-hash',
  'untracked-cache',
  'version-1',
];

const CONFIG_EDIT: Reach = {
  rewrites: /^config$/,
  named: /^the setting core\.repositoryformatversion$/,
};

const anyOf = (patterns: (RegExp | undefined)[]): RegExp =>
  new RegExp(patterns.flatMap((pattern) => pattern?.source ?? []).join('|') || '$^', 'is');

/** Runs several steps under one guard, so that a failure of the last takes back the first too. */
function runAll(dir: ControlDir, steps: Step[], context: Context): Procedure['run'] {
  const works = steps.map(({ plan: { procedure } }) => procedure && GUARDED_WORK.get(procedure.run));
  const reaches = works.map((guarded) => guarded?.reach ?? CONFIG_EDIT);
  const reach = {
    rewrites: anyOf(reaches.map(({ rewrites }) => rewrites)),
    named: anyOf(reaches.map(({ named }) => named)),
    rootRefs: reaches.flatMap(({ rootRefs = [] }) => rootRefs),
    outside: reaches.flatMap(({ outside = [] }) => outside),
  };
  return guardedRun(reopen(dir.root, context.files), reach, async (git, host) => {
    const notes: string[] = [];
    for (const [index, { request }] of steps.entries()) {
      const work = works[index]?.work;
      if (work) notes.push((await work(git, host)) || '');
      // Git may have rewritten the config since the plan was made.
      else
        for (const edit of plan(dir, request, { ...context, files: host.files }).edits ?? [])
          await host.write(edit);
    }
    return notes.find(Boolean);
  });
}

export const waysPast: System['waysPast'] = (dir, barriers, context) => {
  const features = [...new Set(barriers.flatMap(({ feature }) => feature ?? []))];
  const isKey = (name: string): boolean =>
    dir.components[0]?.features.some((key) => key.name === name) ?? false;
  // Under version 0 Git still obeys these, and most clients pass over the keys that they do not know.
  const survivesVersionZero = (name: string): boolean => isKey(name) && !findExtension(name)?.versionOneOnly;

  const without = (names: string[]) => (): Plan => {
    const requests = [...new Set(names)]
      .sort((a, b) => AFTER_KEYS.indexOf(a) - AFTER_KEYS.indexOf(b))
      .map((name): SystemRequest => ({ kind: 'disable', name }));
    const steps = planInTurn(requests, context, (request, then) => {
      const planned = plan(dir, request, then);
      if (request.kind !== 'disable' || request.name !== 'version-1') return planned;
      const { format, partial } = reopen(dir.root, then.files);
      // That clients ignore the remaining keys is the very aim, and no risk while Git knows them all.
      const understood = !partial() && [...format.keys.values()].every(({ known }) => known);
      return understood ? { ...planned, steps: planned.risks, risks: [] } : planned;
    });
    return joined(steps, (rest) => runAll(dir, rest, context));
  };

  const keepingKeys = without([...features.filter((name) => !survivesVersionZero(name)), 'version-1']);
  // A partial clone needs version 1.
  const endsPartial = features.includes('version-1') && reopen(dir.root, context.files).promisors.size > 0;
  const withoutAll = without(endsPartial ? [...features, 'partialClone'] : features);
  return features.some(survivesVersionZero) ? [withoutAll, keepingKeys] : [withoutAll];
};
