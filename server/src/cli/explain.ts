import { text } from 'node:stream/consumers';
import { NEIGHBOURHOOD } from '../changes/neighbours';
import { Refusal, UsageError } from '../model/change';
import { withoutEllipsis } from '../model/text';
import { answerError, explainSilence } from '../workspace/explain';
import { commandFor } from './fix-command';
import { teamHere } from './lookups';
import { openPaths } from './open';
import { EXIT, say, sayJson, type ExitCode } from './terminal';

export async function explain(words: string[], options: { json?: boolean }): Promise<ExitCode> {
  if (!words.length && process.stdin.isTTY)
    throw new UsageError('Give the error as an argument, or pipe it in.');
  const error = words.length ? words.join(' ') : await text(process.stdin);
  const { declarations } = teamHere();
  const workspace = await openPaths([], { maxDepth: 0 });
  let answers = answerError(workspace, error, declarations);
  // The client also stops at what a submodule or subrepository has.
  const roots = workspace.repositories().map(({ root }) => root);
  if (roots.length && answers.length && answers.every(({ applies }) => applies === false)) {
    const below = await openPaths(roots, { maxFolders: NEIGHBOURHOOD.maxFolders });
    answers = answerError(below, error, declarations);
  }
  const explanations = answers.map(({ system, summary, details, applies, actions }) => ({
    system,
    summary,
    details: details.map((line) => (typeof line === 'string' ? line : line.forTerminal)),
    applies,
    actions: actions.map(({ repository, fix, finding }) => ({
      title: withoutEllipsis(fix.title),
      command: commandFor(repository.dir, fix, finding),
    })),
  }));
  if (options.json) sayJson({ version: 1, explanations });
  for (const { summary, details, actions } of options.json ? [] : explanations) {
    say(summary, 'bold');
    for (const detail of details) say(`  ${detail}`);
    for (const { title, command } of actions) say(`  ${title}: ${command}`, 'green');
  }
  if (!explanations.length) throw new Refusal(explainSilence(workspace, error));
  return EXIT.done;
}
