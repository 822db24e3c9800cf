import { clientLabel } from '../model/client';
import { describeLimit } from '../model/limit';
import { asPath, joinTexts, msg, type Text } from '../model/message';
import type { Sentence } from '../model/reference';
import { plural, quote } from '../model/text';
import type { System } from '../systems/system';
import type { ErrorAnswer, Note, Unexplained } from '../workspace/explain/answer';

const UNKNOWN_WORDS = "The error's words are not known";
const OTHER_ORIGIN = 'from another repository, or from before a change';

const nameCheckers = (systems: System[]): string =>
  new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(
    new Set(systems.flatMap(({ errors }) => (errors ? `"${errors.checker}"` : []))),
  );

function summarize({ topic, repository }: ErrorAnswer): Text {
  const root = repository && asPath(repository.root);
  switch (topic.kind) {
    case 'known': {
      const { summary, obstacle } = topic.meaning;
      return topic.releaseAdvice && obstacle?.cause ? `${obstacle.cause} ${topic.releaseAdvice}` : summary;
    }
    case 'named-client':
      return msg`The error names ${topic.client.name}, which cannot work in ${root}.`;
    case 'damage':
      return msg`The error speaks of data that is damaged or missing${root ? msg`, perhaps in ${root}` : ''}.`;
    case 'problems':
      return msg`${UNKNOWN_WORDS}. This was found in ${root}, and may or may not be its cause.`;
    case 'blocked-clients':
      return msg`${UNKNOWN_WORDS}. It may come from a client that ${root} limits.`;
  }
}

function describeNote(note: Note, { system, repository }: ErrorAnswer): Sentence | Sentence[] {
  const root = repository && asPath(repository.root);
  switch (note.kind) {
    case 'finding':
      return msg`In ${root}: ${note.finding.message}`;
    case 'other-finding':
      return [
        msg`Also in ${root}, though the error may not be about it: ${note.finding.message}`,
        ...(note.finding.fixes?.length
          ? [{ forTerminal: '"repo-format status" there has the fixes of that.' }]
          : []),
      ];
    case 'has-feature':
      return msg`${root} has it.`;
    case 'lacks-feature':
      return msg`${root} does not have that, so the error ${note.hasOtherCauses ? 'has another cause, or ' : ''}comes ${OTHER_ORIGIN}.`;
    case 'fault-not-found':
      return msg`That was not found in the files that were read in ${root}. The error may also come ${OTHER_ORIGIN}.`;
    case 'in-none':
      return `That was not found in the ${note.count} directories that were looked at. The error may come ${OTHER_ORIGIN}.`;
    case 'client-limit':
      return msg`${clientLabel(note.client)}: ${describeLimit(note.limit)}.`;
    case 'possible-limit':
      return msg`A possible cause, if the error is from ${clientLabel(note.client)}: ${describeLimit(note.limit)}.`;
    case 'incomplete-history':
      return msg`A possible cause: ${root} is ${note.layout}, which leaves objects out. Not every tool can work with that.`;
    case 'blocked-client':
      return msg`${note.verdict.product.title}: ${joinTexts(note.verdict.reasons, '; ')}.`;
    case 'blocked-releases':
      return `A possible cause: ${note.verdict.lockedOut} cannot open it.`;
    case 'assumed-release':
      return [
        `The error names no release, so ${clientLabel(note.client)} is assumed, one of the last that this stops.`,
        { forTerminal: 'For another, name it to "repo-format allow".' },
      ];
    case 'older-release':
      return `An older release may need more. The second fix lets in ${clientLabel(note.client)} too.`;
    case 'planner':
      return note.text;
    case 'history-not-read':
      return msg`History was not read. To check it, run ${nameCheckers([system])}${root ? msg` in ${root}` : ''}.`;
    case 'not-probed':
      return `The installed client was not tried on it: ${note.reason}.`;
    case 'path-not-checked':
      return describeUncheckedPath(note.path);
    case 'more-directories':
      return `${plural(note.count, 'more directory', 'more directories')} may be meant. Ask again inside the one that is.`;
    case 'no-directory':
      return 'Ask again inside that repository, for the command that fits it.';
  }
}

const describeUncheckedPath = (path: string): string =>
  `The error names ${quote(path)}, which is not among the directories that were looked at.`;

export function describeAnswer(answer: ErrorAnswer): { summary: Text; details: Sentence[] } {
  const { topic, repository, applies, notes } = answer;
  const meaning = topic.kind === 'known' ? topic.meaning : undefined;
  const isUnchecked = !repository && applies === undefined;
  return {
    summary: summarize(answer),
    details: [
      ...(meaning?.details ?? []),
      ...((isUnchecked && meaning?.elsewhere) || []),
      ...notes.flatMap((note) => describeNote(note, answer)),
    ],
  };
}

/** One line. */
export function describeNoAnswer(reason: Unexplained): Text {
  if (reason.kind === 'other-subject')
    return `This error is about ${reason.subject}, and not about a repository's format or state.`;
  const [first, ...others] = reason.repositories;
  const checkers = nameCheckers(reason.repositories.map(({ system }) => system));
  if (reason.kind === 'other-program') {
    const advice =
      reason.mayBeDamage && first ? ` If it is one, ${checkers} checks the history, which was not read.` : '';
    return `This does not look like an error about a repository: it names no version-control client, library or file.${advice}`;
  }
  const unknown = 'This is not a format error that is known here';
  const unchecked = reason.uncheckedPath ? ` ${describeUncheckedPath(reason.uncheckedPath)}` : '';
  if (!first) return `${unknown}.${unchecked} Ask again inside the repository, so that it can be looked at.`;
  const place = others.length ? 'these directories' : asPath(first.root);
  return msg`${unknown}, and the format files of ${place} show no cause. History was not read; ${checkers} checks it.${unchecked}`;
}
