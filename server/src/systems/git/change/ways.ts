import type { SystemRequest } from '../../../model/change';
import type { ControlDir } from '../../../model/control-dir';
import { joined, planInTurn, type Procedure, type Step } from '../../shared/sequence';
import type { Context, Plan, System } from '../../system';
import { findExtension } from '../catalogue/features';
import { guardStep, type GitProcedure, type GitStep } from './guard';
import { plan } from './plan';
import { reopen } from './reopen';

/**
 * Keys go first, as they may keep Git itself out. A split index goes before the index is rewritten for others. The
 * refs go late, since no failure after their migration takes it back.
 */
const AFTER_KEYS = [
  'relativeWorktrees',
  'partialClone',
  'promisor-remote',
  'split-index',
  'sparse-index',
  'index-v4',
  'index-v3',
  'skip-hash',
  'untracked-cache',
  'refStorage',
  'reftable',
  'version-1',
];

/** Runs several steps under one guard, so that a failure of the last takes back the first too. */
function runAll(dir: ControlDir, steps: Step[], context: Context): Procedure['run'] {
  const gitSteps = steps.map(({ request, plan: { procedure } }): GitStep => {
    if (procedure) return (procedure as GitProcedure).step;
    return {
      rewrites: /^config$/,
      // Earlier steps may have rewritten the config since the plan was made.
      async run({ host }) {
        for (const edit of plan(dir, request, { ...context, files: host.files }).edits ?? [])
          await host.write(edit);
      },
    };
  });
  return guardStep(reopen(dir.root, context.files), {
    rewrites: new RegExp(gitSteps.map(({ rewrites }) => rewrites.source).join('|')),
    async run(change) {
      const remarks: string[] = [];
      for (const step of gitSteps) remarks.push((await step.run(change)) ?? '');
      return remarks.filter(Boolean).join(' ');
    },
  }).run;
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
