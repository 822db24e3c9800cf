import { join } from 'node:path';
import { Refusal, risks } from '../../../model/change';
import { selfReport, type Client } from '../../../model/client';
import type { ControlDir } from '../../../model/control-dir';
import { isFault } from '../../../model/finding';
import { asPath, distinctTexts, imperative, msg } from '../../../model/message';
import { quote } from '../../../model/text';
import { joinPlans, predictFiles } from '../../shared/sequence';
import type { Changes, Context, Plan } from '../../system';
import { CATALOGUE } from '../catalogue/features';
import { CLONE_LEAVES, rewritesHistory, SHARE_SAFE, type RequirementInfo } from '../catalogue/requirement';
import { checkWorkable, requireOutput, runHg } from '../client/run';
import { knownNames } from '../judge/inspect';
import { isOn, lookup, supportGap } from '../judge/support';
import { clientObstacle, isSwitchable, obstacleTo } from '../judge/switching';
import { appendSettings, readConfig } from '../read/config';
import { readRepository, type HgRepository } from '../read/repository';
import { findIntendedName } from '../read/requires-file';
import { guardWork } from './guard';
import { checkStore } from './preconditions';
import { planRestore } from './restore';
import { outdatesRollback } from './rollback';
import { upgradeProcedure } from './upgrade';

function refuseWhileBroken({ findings }: ControlDir): void {
  const fault = findings.find(
    (finding) =>
      isFault(finding) || ['interrupted-upgrade', 'contradicted-requirement'].includes(finding.code),
  );
  if (fault) throw new Refusal(msg`Fix ${asPath(fault.file)} first: ${fault.message}`);
}

function stepsFor(
  { requirements }: HgRepository,
  info: RequirementInfo,
  on: boolean,
  client: Client,
): string[] {
  const { name, displaces, workingCopy } = info;
  const steps = [
    'Run hg debugupgraderepo with every other format setting pinned, after a dry run that must show only this change.',
    'No hook or extension that the repository configures is run.',
    'hg’s locks keep other writers out. An hg that is already waiting for them goes on in the old format, so end it first.',
  ];
  if (displaces)
    steps.push(`hg also ${on ? 'removes' : 'adds'} ${displaces.join(' and ')}, which ${name} stands in for.`);
  if (rewritesHistory(info))
    steps.push(
      'All history is verified, rewritten and verified again, which takes time and as much space again. The old store is kept in .hg/upgradebackup.*.',
    );
  if (outdatesRollback(info))
    steps.push('The data for hg rollback is removed, since rolling back across this change does damage.');
  if (on && !isSwitchable(info, false, client)) steps.push(`Only a new clone can remove ${name} again.`);
  if (name === SHARE_SAFE)
    steps.push(
      'Existing shares of this repository stop opening until each is matched to it; their status offers that.',
    );
  else if (!workingCopy && !requirements.has(SHARE_SAFE))
    steps.push('Existing shares of this repository keep their old list of requirements.');
  return steps;
}

function requireRecord(repository: HgRepository, name: string): RequirementInfo {
  const info = CATALOGUE.get(name);
  if (info) return info;
  if (repository.requirements.has(name)) {
    throw new Refusal(
      `Deleting ${quote(name)} would let hg misread the data. With the hg or extension that wrote it, make a new copy: \`hg clone --pull OLD NEW\`. ${CLONE_LEAVES}`,
    );
  }
  const meant = findIntendedName(name);
  throw new Refusal(
    `${quote(name)} is not a requirement that hg can switch.${meant ? ` Did you mean ${meant}?` : ''}`,
  );
}

/** Adds the settings without which hg could not use a requirement, or would switch it back. */
function withSettings(
  plan: Plan,
  repository: HgRepository,
  infos: RequirementInfo[],
  on: boolean,
  { files, clients }: Context,
): Plan {
  const { settings } = readConfig(repository, files);
  const added: [key: string, value: string][] = [];
  for (const { name, slowPath, setting } of infos) {
    if (on && slowPath && supportGap(name, clients[0], settings)?.cause === 'rust') {
      added.push([slowPath, 'allow']);
      plan.warnings?.push(
        ...risks(
          `This hg is built without Rust, so it gains no speed and needs ${slowPath}=allow, which is added to the repository's hgrc.`,
        ),
      );
    }
    const automatic = `${setting?.[0]}.automatic-upgrade-of-mismatching-repositories`;
    if (setting && isOn(lookup(automatic, settings, selfReport(clients[0]).mercurial))) {
      added.push([automatic, 'no']);
      plan.steps?.push(`Set ${automatic}=no in the repository's hgrc, or hg would switch it back.`);
    }
  }
  if (!added.length) return plan;
  const edit = appendSettings(repository, files, added);
  if (!edit)
    throw new Refusal(`This needs ${added[0]?.join('=')} in the repository's hgrc, which cannot be read.`);
  return { ...plan, edits: [edit] };
}

function planSwitch(
  dir: ControlDir,
  repository: HgRepository,
  names: string[],
  on: boolean,
  context: Context,
): Plan {
  const { files, clients } = context;
  const { requirements } = repository;
  const infos = names
    .filter((name) => !(on && requirements.has(name)))
    .map((name) => requireRecord(repository, name))
    .filter(({ name }) => requirements.has(name) !== on);
  if (infos.length || !on) refuseWhileBroken(dir);
  if (!infos.length)
    return { title: `${quote(names.join(', '))} is ${on ? 'already' : 'not'} a requirement here` };
  if (repository.mismatch)
    throw new Refusal(
      `This share and its source disagree on ${SHARE_SAFE}. Match the share to its source first.`,
    );
  for (const info of infos) {
    // Each is judged as if the others had gone, so that a suggested clone drops them all.
    const others = new Map(
      [...requirements].filter(([name]) => on || name === info.name || !names.includes(name)),
    );
    const obstacle = obstacleTo({ ...repository, requirements: others }, info, on, clients[0]);
    if (obstacle) throw new Refusal(obstacle);
  }
  checkWorkable(repository);
  for (const info of infos) checkStore(repository, info, on, files);

  const plan = {
    title: imperative(
      on ? 'Add' : 'Remove',
      `the requirement${infos.length > 1 ? 's' : ''} ${infos.map(({ name }) => name).join(', ')}`,
    ),
    steps: distinctTexts(infos.flatMap((info) => stepsFor(repository, info, on, clients[0]))),
    warnings: infos.flatMap(({ name, status }) =>
      risks(on && status === 'experimental' && `${name} is experimental: a later hg may not read it.`),
    ),
    procedure: upgradeProcedure(repository, infos, on, files),
  };
  return withSettings(plan, repository, infos, on, context);
}

function planMatchSource(dir: ControlDir, repository: HgRepository, { clients, files }: Context): Plan {
  const { root, hg, mismatch, requirements } = repository;
  if (!mismatch) return { title: 'The share already matches its source' };
  refuseWhileBroken(dir);
  const obstacle = clientObstacle(clients[0], SHARE_SAFE);
  if (obstacle) throw new Refusal(obstacle);
  checkWorkable(repository);
  const adding = !requirements.has(SHARE_SAFE);
  const setting = [`share.safe-mismatch.${mismatch}`, adding ? 'upgrade-abort' : 'downgrade-abort'] as const;
  return {
    title: imperative(adding ? 'Add' : 'Remove', `${SHARE_SAFE}, to match the source of the share`),
    steps: [`Run hg in the share with ${setting.join('=')}. Only the share's .hg/requires changes.`],
    procedure: {
      touches: [join(hg, 'requires')],
      run: guardWork(repository, files, false, async ({ host }) => {
        requireOutput(await runHg(host, repository, ['root'], { settings: [setting] }));
        if (readRepository(root, host.files, CATALOGUE).mismatch)
          throw new Refusal('hg finished, but the share still does not match its source.');
      }),
    },
  };
}

export const plan: Changes['plan'] = (dir, request, context) => {
  const repository = readRepository(dir.root, context.files, knownNames(context));
  if (request.kind === 'convert') {
    throw new Refusal('Mercurial has no named formats. Change its requirements with enable and disable.');
  }
  if (request.kind === 'repair') {
    if (request.name === 'restore-upgrade') return planRestore(context.files, repository.hg);
    if (request.name === 'match-share-source') return planMatchSource(dir, repository, context);
    throw new Refusal(`Mercurial has no repair named ${quote(request.name)}.`);
  }
  if (request.kind === 'enable' && (request.necessity ?? 'required') !== 'required') {
    throw new Refusal('A Mercurial requirement is always required.');
  }
  return planSwitch(
    dir,
    repository,
    [request.name, ...(request.also ?? [])],
    request.kind === 'enable',
    context,
  );
};

/** Enables the extensions that some requirements need, and drops the other requirements. */
function planEnablingExtensions(dir: ControlDir, names: string[], context: Context): Plan {
  const { files } = context;
  const extensions = [...new Set(names.flatMap((name) => CATALOGUE.get(name)?.extension ?? []))];
  const repository = readRepository(dir.root, files, knownNames(context));
  const edit = appendSettings(
    repository,
    files,
    extensions.map((extension) => [`extensions.${extension}`, '']),
  );
  if (!edit) throw new Refusal(msg`The hgrc in ${asPath(repository.hg)} cannot be read.`);
  const title = imperative(
    'Enable',
    `the ${extensions.join(' and ')} extension${extensions.length > 1 ? 's' : ''} in this repository`,
  );
  const enabling: Plan = { title, edits: [edit] };
  const [name, ...also] = names.filter((each) => !CATALOGUE.get(each)?.extension);
  if (name === undefined) return enabling;
  const request = { kind: 'disable', name, also } as const;
  const dropping = plan(dir, request, { ...context, files: files.assuming(predictFiles(enabling)) });
  return joinPlans([enabling, dropping].map((part) => ({ request, plan: part })));
}

/** One rewrite drops every requirement in the way. One that needs an extension may only have that switched off. */
export const plansToUnblock: Changes['plansToUnblock'] = (dir, obstacles, context) => {
  const names = [...new Set(obstacles.flatMap(({ limit }) => limit.feature ?? []))];
  const [name, ...also] = names;
  if (name === undefined) return [];
  const dropAll = (): Plan => plan(dir, { kind: 'disable', name, also }, context);
  return names.some((each) => CATALOGUE.get(each)?.extension)
    ? [dropAll, () => planEnablingExtensions(dir, names, context)]
    : [dropAll];
};
