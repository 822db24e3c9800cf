import type { Declarations } from '../../model/declarations';
import type { Meaning } from '../../model/reference';
import { SYSTEMS } from '../../systems';
import type { System } from '../../systems/system';
import { declarationsFor } from '../config/team';
import { probeAll, SMALL_SCAN } from '../probe';
import type { Repository, Workspace } from '../workspace';
import type { ErrorAnswer, Note, Unexplained } from './answer';
import { namesTextFor, textFor, type ErrorText } from './error-text';
import { checkMeaning } from './known-error';
import { findScope, listNested, type Scope } from './named-paths';
import { findPossibleCause, speaksOfDamage } from './unknown-error';

const MAX_DIRECTORIES = 20;

/** What an error means, checked against the directories that it may come from. Empty if it is not about a repository's format or state. */
export async function answerError(
  workspace: Workspace,
  error: ErrorText,
  declarations: Declarations,
): Promise<ErrorAnswer[]> {
  const scope = findScope(error.paths, workspace.repositories());
  const ask = async (how: 'explain' | 'explainNames'): Promise<ErrorAnswer[]> => {
    const answers: ErrorAnswer[] = [];
    for (const system of SYSTEMS) {
      const text = how === 'explain' ? textFor(system, error) : namesTextFor(system, error);
      const meanings = system.errors?.[how](text, declarationsFor(system, declarations));
      for (const meaning of meanings ?? [])
        answers.push(...(await checkInScope(workspace, scope, error, system, meaning)));
    }
    return dropRuledOut(answers);
  };

  const byWording = await ask('explain');
  if (byWording.length || error.otherSubject) return byWording;
  const byNames = await ask('explainNames');
  if (byNames.some(({ applies }) => applies)) return byNames;
  const found = await findPossibleCauses(workspace, scope, error);
  return found.length ? found : byNames;
}

/** For when `answerError` has nothing. */
export function findWhyNoAnswer(workspace: Workspace, error: ErrorText): Unexplained {
  if (error.otherSubject) return { kind: 'other-subject', subject: error.otherSubject };
  const scope = findScope(error.paths, workspace.repositories());
  if (!error.systems.length)
    return { kind: 'other-program', repositories: scope.repositories, mayBeDamage: speaksOfDamage(error) };
  const repositories = scope.repositories.filter(({ system }) => error.systems.includes(system));
  return { kind: 'no-cause-found', repositories, uncheckedPath: scope.uncheckedPath };
}

/** A cause that is only possible gives way to one that was found. */
function dropRuledOut(answers: ErrorAnswer[]): ErrorAnswer[] {
  if (!answers.some(({ applies }) => applies)) return answers;
  return answers.filter(
    ({ topic, applies }) => applies || !(topic.kind === 'known' && topic.meaning.uncertain),
  );
}

/** Probes those that no scan has, and all of them again if a slow check is called for. */
async function probeForError(
  workspace: Workspace,
  repositories: Repository[],
  suspectedCodes: string[] = [],
): Promise<void> {
  if (repositories.length > SMALL_SCAN) return;
  const due = repositories.filter(
    ({ folder, probe }) => folder.settings.probe !== 'off' && (!probe || suspectedCodes.length),
  );
  for (const repository of due) repository.suspectedCodes = suspectedCodes;
  await probeAll(workspace, due);
  // Later probes repeat a slow check only while it finds something, so that its fix stays on offer.
  for (const repository of due) {
    const found = workspace.repository(repository.id)?.dir.findings ?? [];
    repository.suspectedCodes = suspectedCodes.filter((code) => found.some((each) => each.code === code));
  }
}

/** The answer for each directory that has the cause, or else one that says that none has. */
async function checkInScope(
  workspace: Workspace,
  scope: Scope,
  error: ErrorText,
  system: System,
  meaning: Meaning,
): Promise<ErrorAnswer[]> {
  const named = error.clients.filter(({ product }) => product.system === system.id);
  const check = async (repositories: Repository[]): Promise<ErrorAnswer[]> => {
    const own = repositories.filter((repository) => repository.system === system);
    await probeForError(workspace, own, meaning.suspectedCodes);
    return own
      .filter(({ id }) => workspace.repository(id))
      .map((repository) => checkMeaning(workspace, repository, meaning, named));
  };
  const hasCause = ({ applies, notes }: ErrorAnswer): boolean =>
    applies ?? notes.some(({ kind }) => kind === 'finding');

  const answers = await check(scope.repositories);
  let matches = answers.filter(hasCause);
  if (!matches.length)
    matches = (await check(listNested(scope.repositories, workspace.repositories()))).filter(hasCause);
  if (matches.length) return withScopeNotes(matches, scope);

  const [first, ...others] = answers;
  if (first && !others.length) return withScopeNotes([first], scope);
  // Of several directories without the cause, none is the one to speak of.
  const notes: Note[] = [];
  if (meaning.obstacle || meaning.isFault)
    notes.push(first ? { kind: 'in-none', count: answers.length } : { kind: 'no-directory' });
  if (meaning.isFault && first) notes.push({ kind: 'history-not-read' });
  const topic = { kind: 'known', meaning } as const;
  return withScopeNotes([{ system, topic, applies: first?.applies, notes, offers: [] }], scope);
}

async function findPossibleCauses(
  workspace: Workspace,
  scope: Scope,
  error: ErrorText,
): Promise<ErrorAnswer[]> {
  const isDamage = speaksOfDamage(error);
  const repositories = scope.repositories.filter(({ system }) => error.systems.includes(system));
  await probeForError(workspace, repositories, isDamage ? ['damaged-cache'] : []);
  const answers = repositories
    .filter(({ id }) => workspace.repository(id))
    .flatMap((repository) => findPossibleCause(workspace, repository, error) ?? []);
  const certain = answers.filter(({ applies }) => applies);
  if (certain.length) return withScopeNotes(certain, scope);
  const telling = answers.filter(({ notes }) => notes.some(({ kind }) => kind !== 'history-not-read'));
  if (telling.length || answers.length === 1)
    return withScopeNotes(telling.length ? telling : answers, scope);

  // The words still call for the client's checker, wherever they come from.
  if (!isDamage) return [];
  const systems = new Set(answers.length ? answers.map(({ system }) => system) : error.systems);
  const general = [...systems].map((system): ErrorAnswer => ({
    system,
    topic: { kind: 'damage' },
    notes: [{ kind: 'history-not-read' }],
    offers: [],
  }));
  return withScopeNotes(general, scope);
}

/** Keeps the list short, and says in its last answer what was left out or not looked at. */
function withScopeNotes(answers: ErrorAnswer[], { uncheckedPath }: Scope): ErrorAnswer[] {
  const shown = answers.slice(0, MAX_DIRECTORIES);
  const notes = shown.at(-1)?.notes;
  if (uncheckedPath) notes?.push({ kind: 'path-not-checked', path: uncheckedPath });
  if (answers.length > shown.length)
    notes?.push({ kind: 'more-directories', count: answers.length - shown.length });
  return shown;
}
