import { text } from 'node:stream/consumers';
import { NEIGHBOURHOOD } from '../changes/neighbours';
import { Refusal, UsageError } from '../model/change';
import { isForTerminal } from '../model/reference';
import { describeAnswer, describeNoAnswer } from '../present/explanation';
import { answerError, findWhyNoAnswer } from '../workspace/explain';
import type { ErrorAnswer } from '../workspace/explain/answer';
import { readError, type ErrorText } from '../workspace/explain/error-text';
import { namesRepository } from '../workspace/explain/named-paths';
import type { Workspace } from '../workspace/workspace';
import { commandFor } from './fix-command';
import { teamHere } from './lookups';
import { openPaths } from './open';
import { EXIT, say, sayJson, spellings, streams, type ExitCode } from './terminal';

interface Explained {
  system: string;
  root?: string;
  summary: string;
  details: string[];
  applies?: boolean;
  actions: { title: string; command: string }[];
}

/** Looks in the current repository and those that the error names, and below them if the cause is not there. */
async function findAnswers(error: ErrorText): Promise<{ answers: ErrorAnswer[]; workspace: Workspace }> {
  const { declarations } = teamHere();
  const named = error.paths.filter(namesRepository).flatMap(({ root }) => root ?? []);
  let workspace = await openPaths([...new Set(['.', ...named])], { maxDepth: 0 });
  let answers = await answerError(workspace, error, declarations);

  const roots = workspace.repositories().map(({ root }) => root);
  const isOurs = answers.length > 0 || (error.systems.length > 0 && !error.otherSubject);
  // The client also stops at what a submodule or subrepository has.
  const isAbsent = answers.length > 0 && answers.every(({ applies }) => applies === false);
  if (roots.length ? isAbsent : isOurs) {
    const { maxFolders } = NEIGHBOURHOOD;
    workspace = await openPaths(roots, roots.length ? { maxFolders } : NEIGHBOURHOOD);
    answers = await answerError(workspace, error, declarations);
  }
  return { answers, workspace };
}

function toJson(answer: ErrorAnswer): Explained {
  const { system, repository, applies, offers } = answer;
  const { summary, details } = describeAnswer(answer);
  return {
    system: system.id,
    root: repository?.root,
    summary: spellings.render(summary),
    details: details.map((line) => (isForTerminal(line) ? line.forTerminal : spellings.render(line))),
    applies,
    actions: repository
      ? offers.map(({ fix, finding }) => ({
          title: spellings.render(fix.title),
          command: commandFor(repository.dir, fix, finding),
        }))
      : [],
  };
}

export async function explain(words: string[], options: { json?: boolean }): Promise<ExitCode> {
  if (!words.length && streams.stdin.isTTY)
    throw new UsageError('Give the error as an argument, or pipe it in.');
  const pasted = words.length ? words.join(' ') : await text(streams.stdin);
  const error = readError(pasted, [process.cwd()]);
  const { answers, workspace } = await findAnswers(error);
  const explanations = answers.map(toJson);
  if (options.json) sayJson({ version: 1, explanations });
  for (const { summary, details, actions } of options.json ? [] : explanations) {
    say(summary, 'bold');
    for (const detail of details) say(`  ${detail}`);
    for (const { title, command } of actions) say(`  ${title}: ${command}`, 'green');
  }
  if (!explanations.length) throw new Refusal(describeNoAnswer(findWhyNoAnswer(workspace, error)));
  return EXIT.done;
}
