import { escapeRegExp } from '../../model/text';
import { SYSTEMS } from '../../systems';
import type { System } from '../../systems/system';
import { findNamedClients, withoutPaths, type NamedClient } from './named-clients';
import { findNamedPaths, type NamedPath } from './named-paths';
import { findOtherSubject } from './other-errors';

/** An error is a few lines; the rest of a pasted log would only slow the patterns down. */
const ERROR_LIMIT = 16_384;
const COLOUR = /\x1b\[[\d;]*m/g;

/** Phrases that only a program which reads a repository uses, whatever the system. */
const ABOUT_REPOSITORY =
  /\b(open|read|discover|load|find|init)\w* (the |a |local )?repo(sitory)?\b|\b(reference|revision) not found|^\s*object not found\s*$|\bwork(ing )?tree\b|\b(commit|tree|blob|object)\W{1,3}[\da-f]{40}|\bvcs\b/i;
/** Words that show a tool with other jobs, such as cargo, to be at work on a repository. */
const REPOSITORY_WORD = /\b(repo|repository|commit|branch|revision)\b/i;

/** What a pasted error names. */
export interface ErrorText {
  text: string;
  paths: NamedPath[];
  clients: NamedClient[];
  /** The systems that it shows signs of. None, for the error of some other program. */
  systems: System[];
  /** What it is about, if that is known to be no matter of ours. */
  otherSubject?: string;
}

function showsSignsOf(system: System, text: string, clients: NamedClient[]): boolean {
  const controlDir = new RegExp(`(?<![\\w.-])(${system.controlNames.map(escapeRegExp).join('|')})(?![\\w-])`);
  const prose = withoutPaths(text);
  if (controlDir.test(text) || system.errors?.signature.test(prose)) return true;
  return clients.some(
    ({ product, isDedicated }) =>
      product.system === system.id && (isDedicated || REPOSITORY_WORD.test(prose)),
  );
}

/** `bases` are the folders that a relative path may count from. */
export function readError(pasted: string, bases: string[]): ErrorText {
  const text = pasted.slice(-ERROR_LIMIT).replace(COLOUR, '');
  const paths = findNamedPaths(text, bases);
  // A repository may be called after a library without being opened by it.
  const unnamed = paths
    .filter(({ path, root, isInControlDir }) => path && path === root && !isInControlDir)
    .reduce((rest, { written }) => rest.replaceAll(written, ' '), text);
  const clients = SYSTEMS.flatMap((system) => findNamedClients(unnamed, system));
  const signed = SYSTEMS.filter((system) => showsSignsOf(system, text, clients));
  const systems = !signed.length && ABOUT_REPOSITORY.test(text) ? [...SYSTEMS] : signed;
  return { text, paths, clients, systems, otherSubject: findOtherSubject(text) };
}

/** The text in which to look for a system's feature names. Those that are everyday words count only in quotes, and only in its own errors. */
export function namesTextFor(system: System, { text, systems }: ErrorText): string {
  return systems.includes(system) ? text : text.replace(/[^\w-]+/g, ' ');
}

/** The text for a system to explain. Words that other programs use too are left out, unless they can be its own. */
export function textFor(system: System, { text, systems, clients, otherSubject }: ErrorText): string {
  const common = system.errors?.commonWords;
  if (!common) return text;
  const rest = text.replace(common, ' ');
  const isAllThereIs = /^\W*(error\W*)?$/i.test(rest);
  const isSignedByTool = clients.some(
    ({ product }) => product.system === system.id && text.trimStart().startsWith(`${product.name}: `),
  );
  const isOwn = !otherSubject && (systems.includes(system) || isSignedByTool);
  return isOwn || isAllThereIs ? text : rest;
}
