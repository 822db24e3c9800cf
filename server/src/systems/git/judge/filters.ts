import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import { isOnPath } from '../../../disk/executable';
import { selfReport, type Client } from '../../../model/client';
import type { Feature } from '../../../model/control-dir';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, joinTexts, minorDetail, msg, type Text } from '../../../model/message';
import { maskPasswords, printable, quote } from '../../../model/text';
import { isFilterInUse } from '../read/attributes';
import type { Filter } from '../read/filters';
import type { GitRepository } from '../read/repository';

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
  const { name, file, span, clean, smudge, isRequired } = filter;
  const essential = findEssential(filter);
  const program = essential?.program ?? findProgram(clean ?? '') ?? findProgram(smudge ?? '');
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

/** Why Git cannot run a filter in one direction. */
interface Defect {
  direction: 'clean' | 'smudge';
  /** Follows the filter's name. */
  cause: Text;
  /** Follows the client's name. */
  reason: string;
  advice: string;
}

/** Staging comes first, since "git status" needs it. Programs are looked up, and never run. */
function findDefect(filter: Filter, root: string, execPath: string): Defect | undefined {
  const name = printable(filter.name);
  const essential = findEssential(filter);
  if (!filter.clean && !filter.smudge) {
    if (!filter.isRequired && !essential) return undefined;
    return {
      direction: 'clean',
      cause: 'is not defined in any config file',
      reason: `has no filter ${name} defined`,
      advice: essential ? `Install ${essential.program}, and run "${essential.setUp}".` : '',
    };
  }
  // Git for Windows brings programs of its own, such as git-lfs and sed.
  const bundled =
    process.platform === 'win32' ? [join(execPath, '../../bin'), join(execPath, '../../../usr/bin')] : [];
  for (const direction of ['clean', 'smudge'] as const) {
    const command = filter[direction];
    if (!command && filter.isRequired)
      return {
        direction,
        cause: `has no ${direction} command`,
        reason: `has no ${direction} command for the filter ${name}`,
        advice: `Set filter.${name}.${direction}; the command "cat" leaves the files as they are.`,
      };
    const program = command && findProgram(command);
    if (!program || isOnPath(program, root, [execPath, ...bundled])) continue;
    const where =
      program === basename(program)
        ? `is not on the PATH in use (${printable(process.env.PATH ?? '')})`
        : 'is not there';
    return {
      direction,
      cause: msg`needs the program ${quote(program)}${minorDetail(`, which ${where}`)}`,
      reason: `lacks ${printable(basename(program))}, for the filter ${name}`,
      advice: 'Install it, or add its folder to PATH. An editor may have another PATH than your shell.',
    };
  }
  return undefined;
}

/** What goes wrong with a filter for the installed Git. */
export function findFilterProblem(
  filter: Filter,
  repository: GitRepository,
  installed: Client,
): Finding | undefined {
  const { execPath } = selfReport(installed).git ?? {};
  // Without Git's answer, the user's own definitions are not known.
  const defect = execPath !== undefined && findDefect(filter, repository.root, execPath);
  if (!defect) return undefined;
  const { name, file, span, isRequired } = filter;
  const { direction, cause, reason, advice } = defect;
  const describe = (effect: string): Text =>
    explained(
      msg`The filter ${quote(name)} ${isRequired ? 'is required, and ' : ''}${cause}`,
      joinTexts([`${effect}.`, advice], ' '),
    );
  const caveat = (effect: string, limitReason = reason): Finding =>
    createFinding('unusable-filter', { file, span }, describe(effect), {
      limit: { access: 'read-write', reason: limitReason, feature: name },
    });

  if (!isRequired) {
    const harm = `files are ${direction === 'clean' ? 'staged' : 'checked out'} unfiltered`;
    return caveat(`Git goes on without it, so ${findEssential(filter)?.harm ?? harm}`);
  }
  if (!isFilterInUse(repository, name))
    return caveat(
      'No tracked file uses it, so Git works until one does',
      `${reason}, which no tracked file uses yet`,
    );
  if (direction === 'smudge') {
    const effect = '"git checkout", "git restore" and "git stash" fail on the files that use it';
    return {
      ...caveat(effect, `${reason}, so it cannot check those files out`),
      code: 'missing-feature',
      severity: 'error',
    };
  }
  const message = describe('"git status", "git add" and "git commit" fail on the files that use it');
  const finding = createFinding('missing-feature', { file, span }, message, { limit: lockout(reason) });
  return { ...finding, limit: { ...finding.limit, feature: name } };
}
