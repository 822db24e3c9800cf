import type { SystemRequest } from '../../../model/change';
import type { ControlDir } from '../../../model/control-dir';
import { joinTexts, type Text } from '../../../model/message';
import { joinPlans, planInTurn, type PlannedRequest, type Procedure } from '../../shared/sequence';
import type { Changes, Context, Plan } from '../../system';
import { chooseMethod } from '../catalogue/feature';
import { FEATURES, findExtension, findFeature, switchedThrough } from '../catalogue/features';
import { needsVersionOne } from '../catalogue/format-version';
import type { GitRepository } from '../read/repository';
import { guardStep, type GitProcedure, type GitStep } from './guard';
import { plan } from './plan';
import { reopen } from './reopen';

/** Runs several steps under one guard, so that a failure of the last takes back the first too. */
function runAll(dir: ControlDir, steps: PlannedRequest[], context: Context): Procedure['run'] {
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
      const remarks: Text[] = [];
      for (const step of gitSteps) remarks.push((await step.run(change)) ?? '');
      return joinTexts(remarks, ' ');
    },
  }).run;
}

export const plansToUnblock: Changes['plansToUnblock'] = (dir, obstacles, context) => {
  const repository = reopen(dir.root, context.files);
  const names = [...new Set(obstacles.flatMap(({ limit }) => limit.feature ?? []))];
  // Under version 0 Git still obeys these, and most clients pass over the keys that they do not know.
  const survivesVersionZero = (name: string): boolean =>
    repository.format.keys.has(name) && !needsVersionOne(findExtension(name));
  // A partial clone needs version 1.
  const endsPartial = names.includes('version-1') && repository.promisors.size > 0;

  const disabling = (chosen: string[]) => (): Plan =>
    planDisabling(dir, putInOrder(repository, chosen), context);
  const withoutAll = disabling(endsPartial ? [...names, 'partialClone'] : names);
  const keepingKeys = disabling([...names.filter((name) => !survivesVersionZero(name)), 'version-1']);
  return names.some(survivesVersionZero) ? [withoutAll, keepingKeys] : [withoutAll];
};

/**
 * Keys go first, as they may keep Git itself out. The refs go late, since no failure after their migration takes it
 * back. The version can fall only once all else has gone.
 */
const STAGES = ['key', 'worktree-paths', 'objects', 'pack-names', 'index', 'refs', 'version'];

function putInOrder(repository: GitRepository, names: string[]): string[] {
  const rank = (name: string): number => {
    const found = findFeature(name);
    if (!found) return 0;
    const feature = switchedThrough(found);
    const method = chooseMethod(feature, false, repository);
    const stage =
      feature.recognisedBy.by === 'index' ? 'index' : method.by === 'migration' ? method.of : method.by;
    return Math.max(0, STAGES.indexOf(stage)) * FEATURES.length + FEATURES.indexOf(feature);
  };
  return [...new Set(names)].sort((a, b) => rank(a) - rank(b));
}

function planDisabling(dir: ControlDir, names: string[], context: Context): Plan {
  const requests = names.map((name): SystemRequest => ({ kind: 'disable', name }));
  const steps = planInTurn(requests, context, (request, then) => {
    const planned = plan(dir, request, then);
    if (request.kind !== 'disable' || request.name !== 'version-1') return planned;
    const { format, partial } = reopen(dir.root, then.files);
    // That clients ignore the remaining keys is the very aim, and no risk while Git knows them all.
    if (partial() || ![...format.keys.keys()].every(findExtension)) return planned;
    return { ...planned, steps: planned.warnings?.map(({ text }) => text), warnings: [] };
  });
  return joinPlans(steps, (rest) => runAll(dir, rest, context));
}
