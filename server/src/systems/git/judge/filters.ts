import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { isOnPath } from '../../../disk/executable';
import { selfReport, type Client } from '../../../model/client';
import type { Feature } from '../../../model/control-dir';
import type { Finding, LimitingFinding } from '../../../model/finding';
import { maskPasswords, printable, quote } from '../../../model/text';
import { blocking } from '../../shared/findings';
import { getAbilities } from '../catalogue/support';
import type { Filter } from '../read/filters';

/** Filters without which the stored files make no sense, whatever the config says. */
const ESSENTIAL = new Map([
  [
    'lfs',
    {
      program: 'git-lfs',
      setUp: 'git lfs install',
      harm: 'large files are only pointers, and new ones are stored whole',
    },
  ],
  [
    'git-crypt',
    {
      program: 'git-crypt',
      setUp: 'git-crypt unlock',
      harm: 'files stay encrypted, and new secrets are staged in plain text',
    },
  ],
]);

/** Words that a shell runs by itself. A command that starts with one is not judged. */
const SHELL_WORDS =
  /^(\.|:|\[|!|case|cd|command|echo|eval|exec|exit|export|for|if|printf|read|set|source|test|true|false|type|while)$/;

// git-crypt names its filter for a second key git-crypt-KEY.
const findEssential = ({ name }: Filter): ReturnType<typeof ESSENTIAL.get> =>
  ESSENTIAL.get(name.startsWith('git-crypt-') ? 'git-crypt' : name);

/** The program that a command starts. Nothing where it takes a shell to tell. */
export function findProgram(command: string): string | undefined {
  const words =
    command
      .match(/(?:"[^"]*"|'[^']*'|[^\s"'])+/g)
      ?.filter((word, index) => index > 0 || !/^\w+=/.test(word)) ?? [];
  const [first, second] = words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
  if (!first || SHELL_WORDS.test(first) || /[$`;&|<>(){}*?%=]/.test(first)) return undefined;
  if (first === 'git' && second && ['lfs', 'crypt', 'annex'].includes(second)) return `git-${second}`;
  return first.replace(/^~(?=\/)/, homedir);
}

export function describeFilter(filter: Filter): Feature & { necessity: string } {
  const { name, file, span, commands, isRequired } = filter;
  const essential = findEssential(filter);
  const program = essential?.program ?? commands.map(findProgram).find(Boolean);
  const providedBy = program && maskPasswords(basename(program));
  return {
    name,
    file,
    span,
    on: true,
    toggle: false,
    necessity: essential || isRequired ? 'required' : 'optional',
    providedBy,
    about: `A filter, which Git runs on files as they are staged and checked out.${providedBy ? ` Provided by ${providedBy}.` : ''}`,
  };
}

/** What goes wrong with a filter for the installed Git. Programs are looked up, and never run. */
export function findFilterProblem(filter: Filter, root: string, installed: Client): Finding | undefined {
  const { execPath } = selfReport(installed).git ?? {};
  // Without Git's answer, the user's own definitions are not known.
  if (execPath === undefined) return undefined;
  const { name, file, span, commands, isRequired } = filter;
  const essential = findEssential(filter);
  // Git for Windows brings programs of its own, such as git-lfs and sed.
  const bundled =
    process.platform === 'win32' ? [join(execPath, '../../bin'), join(execPath, '../../../usr/bin')] : [];
  const missing = commands
    .map(findProgram)
    .find((program) => program && !isOnPath(program, root, [execPath, ...bundled]));
  if (!missing && (commands.length || !(isRequired || essential))) return undefined;

  const where =
    missing === basename(missing ?? '')
      ? `is not on the PATH in use (${printable(process.env.PATH ?? '')})`
      : 'is not there';
  const cause = missing
    ? `needs the program ${quote(missing)}, which ${where}`
    : 'is not defined in any config file';
  const setUp = essential ? ` Install ${essential.program}, and run "${essential.setUp}".` : '';
  const advice = missing
    ? ' Install it, or add its folder to PATH. An editor may have another PATH than your shell.'
    : setUp;
  const reason = missing
    ? `lacks ${printable(basename(missing))}, for the filter ${printable(name)}`
    : `has no filter ${printable(name)} defined`;
  if (isRequired) {
    const message = `The filter ${quote(name)} is required, and ${cause}. "git status", "git add" and "git checkout" fail on the files that use it.${advice}`;
    const finding = blocking({ file, span }, 'missing-feature', reason, message);
    return { ...finding, limit: { ...finding.limit, feature: name } };
  }
  const message = `The filter ${quote(name)} ${cause}. Git goes on without it, so ${essential?.harm ?? 'files are staged unfiltered'}.${advice}`;
  return {
    code: 'unusable-filter',
    severity: 'warning',
    message,
    file,
    span,
    limit: { access: 'read-write', reason, feature: name },
  };
}

/** A library that runs no filters stages the raw content, even for a required one. */
export function findFilterCaveats(filters: Filter[], client: Client): LimitingFinding[] {
  if (!filters.length) return [];
  const abilities = getAbilities(client);
  if (abilities.stateIn(abilities.facts.filters) !== 'ignores') return [];
  return filters
    .filter(({ name }) => !abilities.declares(name))
    .map(({ name, file, span }) => {
      const reason = `ignores the filter ${printable(name)}, and stages files unfiltered`;
      const limit = { access: 'read-write', reason, feature: name, part: 'staging' } as const;
      return {
        code: 'unusable-filter',
        severity: 'warning',
        message: `The client ${reason}.`,
        file,
        span,
        limit,
      };
    });
}
