import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { child } from '../../../disk/paths';
import { stat, type Files } from '../../../disk/read';
import type { FileEdit } from '../../../model/change';
import { selfReport, type Client } from '../../../model/client';
import { createFinding, type Finding } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained } from '../../../model/message';
import { byteSpan, fromByteString, splitLines } from '../../../model/text';
import { unreadable } from '../../shared/findings';
import { SHARE_SAFE } from '../catalogue/requirement';
import { findOwner, type HgRepository } from './repository';

// A repository's configuration is read as data, for the few settings that decide whether hg opens it.

const HGRC_LIMIT = 1024 * 1024;
const MAX_INCLUDES = 100;

/** By `section.name`. A key with no value was `%unset`. */
export type Settings = Map<string, string | undefined>;

type Statement = { line: number; text: string } & (
  | { kind: 'set'; key: string; value: string | undefined }
  | { kind: 'include'; path: string }
  | { kind: 'invalid' }
);

const isSpace = (character: string | undefined): boolean => !!character && ' \t\v\f'.includes(character);

/** `String.trim` would also take the byte A0, which is half of a UTF-8 character here. */
function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (isSpace(text[start])) start++;
  while (end > start && isSpace(text[end - 1])) end--;
  return text.slice(start, end);
}

export function parseHgrc(bytes: Buffer): Statement[] {
  const statements: Statement[] = [];
  let section = '';
  let continued: { value: string | undefined } | undefined;
  splitLines(bytes.toString('latin1').replace(/^\xef\xbb\xbf/, '')).forEach(({ text }, line) => {
    if (/^[#;]/.test(text)) return;
    const content = trim(text);
    if (continued && content && isSpace(text[0])) {
      continued.value += `\n${content}`;
      return;
    }
    continued = undefined;
    if (!content) return;
    const argument = (directive: string): string =>
      text.startsWith(directive) && isSpace(text[directive.length]) ? trim(text.slice(directive.length)) : '';
    const header = /^\[([^[]+)\]/.exec(text)?.[1];
    const equals = isSpace(text[0]) ? -1 : text.indexOf('=');
    if (argument('%include')) {
      statements.push({ kind: 'include', path: fromByteString(argument('%include')), line, text });
    } else if (header) {
      section = header;
    } else if (equals > 0) {
      const key = `${section}.${trim(text.slice(0, equals))}`;
      const statement: Statement = { kind: 'set', key, value: trim(text.slice(equals + 1)), line, text };
      statements.push((continued = statement));
    } else if (argument('%unset')) {
      const key = `${section}.${argument('%unset').split(/[ \t\v\f]/)[0]}`;
      statements.push({ kind: 'set', key, value: undefined, line, text });
    } else {
      statements.push({ kind: 'invalid', line, text });
    }
  });
  return statements;
}

function expandPath(path: string): string {
  return path
    .replace(
      /\$(?:(\w+)|\{(\w+)\})/g,
      (whole, bare?: string, braced?: string) => process.env[bare ?? braced ?? ''] ?? whole,
    )
    .replace(/^~(?=$|[\\/])/, () => homedir());
}

/** The settings of one file and those that it includes. Returns what stops hg, if anything does. */
function load(files: Files, top: string, settings: Settings): Finding | undefined {
  let includes = 0;
  const visit = (file: string, bytes: Buffer): Finding | undefined => {
    for (const statement of parseHgrc(bytes)) {
      // The line is never quoted: it may hold a password.
      const stop = (cause: string): Finding =>
        createFinding(
          'parse-error',
          { file, span: byteSpan(statement.line, statement.text) },
          explained(`hg stops at this line of its configuration: ${cause}`),
          { limit: lockout('the configuration of the repository cannot be parsed') },
        );
      if (statement.kind === 'invalid')
        return stop('it expects [section], name = value or a comment, in UTF-8 and not indented');
      if (statement.kind === 'set') {
        settings.set(statement.key, statement.value);
        continue;
      }
      if (++includes > MAX_INCLUDES)
        return stop(`the includes form a cycle, or there are more than ${MAX_INCLUDES}`);
      if (statement.path.includes('\0')) return stop('the path has a NUL byte');
      const included = resolve(dirname(file), expandPath(statement.path));
      const read = files.read(included, HGRC_LIMIT);
      if (read.status === 'missing') continue;
      if (read.status === 'directory') return stop('it includes a directory');
      if (read.status !== 'ok') return unreadable(included, read);
      const fault = visit(included, read.bytes);
      if (fault) return fault;
    }
    return undefined;
  };
  const read = files.read(top, HGRC_LIMIT);
  if (read.status === 'ok') return visit(top, read.bytes);
  // hg passes over a configuration file that it cannot open.
  return read.status === 'special' || read.status === 'too-large' ? unreadable(top, read) : undefined;
}

export interface HgConfig {
  settings: Settings;
  findings: Finding[];
  /** The files that the client passes over, because of their owner. */
  untrusted: string[];
}

/** The configuration as this client reads it. Without one, every file counts. */
export function readConfig(repository: HgRepository, files: Files, client?: Client): HgConfig {
  const { hg, base, entries, isShare, requirements } = repository;
  const paths = [child(hg, 'hgrc')];
  if (entries.includes('hgrc-not-shared')) paths.push(child(hg, 'hgrc-not-shared'));
  if (isShare && base && requirements.has(SHARE_SAFE)) paths.unshift(join(base, 'hgrc'));
  const config: HgConfig = { settings: new Map(), findings: [], untrusted: [] };
  for (const path of paths) {
    if (client && !isTrusted(path, client, files)) {
      config.untrusted.push(path);
      continue;
    }
    const fault = load(files, path, config.settings);
    if (fault) config.findings.push({ ...fault, reportedByRoot: findOwner(repository, dirname(path)) });
  }
  return config;
}

export function isTrusted(file: string, client: Client, files: Files): boolean {
  const trusted = selfReport(client).mercurial?.trusted;
  if (!trusted || files.kind(file) === 'missing') return true;
  // A file that is only planned will get its folder's owner, if we are root.
  const stats = stat(file) ?? (process.geteuid?.() === 0 ? stat(dirname(file)) : undefined);
  return !stats || trusted.users.includes(stats.uid) || trusted.groups.includes(stats.gid);
}

/** Appends settings to the last file that hg reads, so that they win. */
export function appendSettings(
  { hg, entries }: HgRepository,
  files: Files,
  settings: [key: string, value: string][],
): FileEdit | undefined {
  const file = join(hg, entries.includes('hgrc-not-shared') ? 'hgrc-not-shared' : 'hgrc');
  const read = files.read(file, HGRC_LIMIT);
  if (read.status !== 'ok' && read.status !== 'missing') return undefined;
  const expected = read.status === 'ok' ? read.bytes : null;
  const before = expected?.toString('latin1') ?? '';
  const end = before.includes('\r\n') ? '\r\n' : '\n';
  const gap = before ? end.repeat(/[\r\n]$/.test(before) ? 1 : 2) : '';
  const added = settings
    .map(([key, value]) => `[${key.replace('.', `]${end}`)} = ${value}`.trimEnd() + end)
    .join('');
  return { file, within: hg, expected, content: Buffer.from(before + gap + added, 'latin1') };
}
