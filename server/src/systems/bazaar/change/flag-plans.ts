import { join } from 'node:path';
import { Refusal, risks, UsageError, type ChangeRequest, type Warning } from '../../../model/change';
import { asPath, imperative, msg } from '../../../model/message';
import { nearest, quote, toByteString } from '../../../model/text';
import type { Plan } from '../../system';
import {
  APPEND_ONLY,
  BOUND,
  describeNecessity,
  findPolicy,
  FLAGS_SINCE,
  isProposed,
  NECESSITIES,
  REBASE,
  type PolicyRecord,
} from '../catalogue/features';
import { carriesFlags, KIND_WORDS, markerTitle } from '../catalogue/markers';
import { weakeningRisk } from '../judge/flag-fixes';
import type { DirPart } from '../read/bzr-dir';
import { configEdit, withValue } from '../read/config-edit';
import { withFlag, withoutFlag } from '../read/flag-edit';
import { effectiveFlags, type Flag } from '../read/format-file';
import { makeEdit } from '../read/part';
import type { Directory, Member } from '../read/repository';

type FlagRequest = Extract<ChangeRequest, { kind: 'enable' | 'disable' }>;

const FIRST_FLAG: Warning = {
  consent: 'never',
  id: 'bazaar-first-flag',
  text: `bzr before ${FLAGS_SINCE} cannot open a directory with any feature flag, even an optional one.`,
};

function flagOn({ part }: Member, name: string): Flag | undefined {
  return effectiveFlags(part).find((flag) => flag.name === name);
}

function memberNamed({ members, dir }: Directory, component: string): Member {
  const member =
    members.find(({ id }) => id === component) ??
    members.find(({ part }) => part.file === component) ??
    members.find(({ part, branch }) => part.kind === component || (branch && component === 'branch'));
  // An all-in-one directory has every component, under one marker.
  const found = member ?? (dir.control.marker?.allInOne ? members[0] : undefined);
  if (!found) throw new Refusal(msg`${asPath(dir.root)} has no ${component.replace('-', ' ')}.`);
  return found;
}

/** The component that is named, or has the flag, or is the feature's usual place. */
function memberFor(directory: Directory, { name, component }: FlagRequest): Member {
  if (component) return memberNamed(directory, component);
  const { members, resolver } = directory;
  const [carrier, another] = members.filter((member) => flagOn(member, name));
  if (carrier && another)
    throw new Refusal(`${quote(name)} is set on ${carrier.id} and on ${another.id}. Name the component.`);
  const usual = resolver.catalogue.feature(name)?.component;
  return (
    carrier ??
    memberNamed(
      directory,
      usual ?? (members.some(({ id }) => id === 'repository') ? 'repository' : 'control-dir'),
    )
  );
}

function planPolicy(
  directory: Directory,
  { kind, component = 'branch' }: FlagRequest,
  record: PolicyRecord,
): Plan {
  const { name, key } = record;
  const named = memberNamed(directory, component);
  // Only a branch has policies, whichever component the request came from.
  const { branch } = named.branch || named.part.kind === 'branch' ? named : memberNamed(directory, 'branch');
  if (!branch?.part.marker)
    throw new Refusal(`${key} is a setting of a branch, and there is no local, readable one here.`);
  const { modern, config, master, bound, appendOnly, findings } = branch.policy;
  const on = kind === 'enable';
  if ((record === BOUND ? bound : appendOnly) === on)
    return { title: `The branch is ${on ? 'already' : 'not'} ${name}` };
  if (!modern)
    throw new Refusal(
      `The ${markerTitle(branch.part.marker)} ${record.inOldFormat}. Convert it to 2a first.`,
    );
  if (
    config.encoding !== 'utf-8' ||
    config.problems.length ||
    findings.some(({ file }) => file === config.file)
  )
    throw new Refusal(msg`${asPath(config.file)} cannot be parsed. Fix it first.`);
  if (record === BOUND && !master)
    throw new Refusal('The branch has never been bound, so there is no location. Run brz bind with one.');
  const { title, warning } = on ? record.turnOn : record.turnOff;
  return {
    title,
    warnings: warning ? [warning] : [],
    edits: [configEdit(config, withValue(config, key, on ? 'True' : 'False'))],
  };
}

function checkEditable(part: DirPart): void {
  const { marker, file } = part;
  if (marker && !carriesFlags(marker)) {
    throw new Refusal(
      `The ${markerTitle(marker)} cannot carry feature flags: with one, no client would recognise it. Convert it to 2a first.`,
    );
  }
  if (!part.exact)
    throw new Refusal(msg`The client does not recognise the marker in ${asPath(file)}. Fix that first.`);
}

/** Throws while the flag guards a rebase that has yet to finish. */
function risksOfWeakening({ resolver }: Directory, part: DirPart, name: string): Warning[] {
  const plan = name === REBASE ? resolver.files.readAt(join(part.folder, 'rebase-plan'), 0, 1) : undefined;
  if (plan?.status === 'ok' && plan.size > 0) {
    throw new Refusal(
      'A rebase is in progress. Finish it with brz rebase-continue or brz rebase-abort, which clear the flag.',
    );
  }
  return risks(weakeningRisk(name).risk);
}

/** A flag can have any name, so this is no refusal. */
function warnOfTypo({ resolver }: Directory, name: string): Warning[] {
  const names = [...resolver.catalogue.features.map((known) => known.name), APPEND_ONLY.name];
  const meant = names.includes(name) ? undefined : nearest(name, names);
  if (!meant) return [];
  return [
    {
      text: `No known feature is named ${quote(name)}. Did you mean ${quote(meant)}?`,
      consent: 'if-present',
    },
  ];
}

function planEnable(directory: Directory, member: Member, name: string, necessity = 'optional'): Plan {
  const { part } = member;
  const what = KIND_WORDS[part.kind];
  const existing = flagOn(member, name);
  if (!existing && (!name || /[\s\0-\x1f]/.test(name)))
    throw new Refusal(`${quote(name)} cannot be a feature's name: it must be one word, with no space.`);
  if (!NECESSITIES.has(necessity))
    throw new UsageError(
      `Unknown necessity ${quote(necessity)}. Choose from: ${[...NECESSITIES.keys()].join(', ')}.`,
    );
  checkEditable(part);
  if (existing?.necessity === necessity)
    return { title: `${quote(name)} is already ${necessity} on the ${what}` };
  if (part.flags.length !== part.lines.length - 1)
    throw new Refusal(msg`${asPath(part.file)} has a line that the client cannot parse. Fix that first.`);

  const warnings = existing ? [] : warnOfTypo(directory, name);
  if (existing && existing.necessity !== 'optional' && necessity !== 'required')
    warnings.push(...risksOfWeakening(directory, part, name));
  if ([...directory.resolved.parts].every(({ flags }) => !flags.length)) warnings.push(FIRST_FLAG);
  else if (isProposed(necessity))
    warnings.push({ id: `bazaar-${necessity}`, text: describeNecessity(necessity), consent: 'never' });
  return {
    title: existing
      ? imperative('Make', `${quote(name)} ${necessity} on the ${what}`)
      : imperative('Add', `${necessity} ${quote(name)} to the ${what}`),
    warnings,
    edits: [makeEdit(part, withFlag(part, existing?.rawName ?? toByteString(name), necessity))],
  };
}

export function planFlag(directory: Directory, request: FlagRequest): Plan {
  const { name } = request;
  const isFlag = directory.members.some((member) => flagOn(member, name));
  const policy = isFlag ? undefined : findPolicy(name);
  if (policy) return planPolicy(directory, request, policy);
  if (request.kind === 'disable' && !isFlag) {
    // A flag could be hiding in a file that we cannot read as the client would.
    for (const { part } of directory.members)
      if (!part.exact && !part.failure && part.lines.length > 1) checkEditable(part);
    const meant = nearest(
      name,
      directory.members.flatMap(({ part }) => effectiveFlags(part).map((flag) => flag.name)),
    );
    return { title: `${quote(name)} is not set${meant ? `, but ${quote(meant)} is` : ''}` };
  }
  const member = memberFor(directory, request);
  if (request.kind === 'enable') return planEnable(directory, member, name, request.necessity);

  const { part } = member;
  const flag = flagOn(member, name);
  if (!flag) return { title: `${quote(name)} is not set on the ${KIND_WORDS[part.kind]}` };
  checkEditable(part);
  const required = part.flags.some(
    ({ rawName, necessity }) => rawName === flag.rawName && necessity !== 'optional',
  );
  return {
    title: imperative('Remove', `${quote(name)} from the ${KIND_WORDS[part.kind]}`),
    warnings: required ? risksOfWeakening(directory, part, name) : [],
    edits: [makeEdit(part, withoutFlag(part, flag.rawName))],
  };
}
