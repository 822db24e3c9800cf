import { join } from 'node:path';
import { child } from '../../../disk/paths';
import type { Files } from '../../../disk/read';
import type { Fix } from '../../../model/change';
import { createFinding, type Finding, type Place } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, type Text } from '../../../model/message';
import { detectEncoding } from '../../../model/text';
import { MARKER_LIMIT, unreadable } from '../../shared/findings';
import { APPEND_ONLY } from '../catalogue/features';
import { BRANCH, type Marker } from '../catalogue/markers';
import { findSetting, parseBoolean, parseConfigFile } from './config';
import type { BranchConfig } from './config-edit';
import { toLocationUrl } from './location';
import { CONFIG_LIMIT, userConfig } from './user-config';

const HISTORY_LIMIT = 64 << 20;
const EMPTY_CONFIG = parseConfigFile(Buffer.alloc(0));

export interface Fact extends Place {
  value: string;
}

export interface Policy {
  config: BranchConfig;
  /** Format 6 or later. */
  modern: boolean;
  tip?: Fact;
  parent?: Fact;
  push?: Fact;
  /** Kept after unbinding, from format 6 on. */
  master?: Fact;
  bound: boolean;
  stackedOn?: Fact;
  appendOnly: boolean;
  findings: Finding[];
}

function readConfig(files: Files, folder: string, within: string, findings: Finding[]): BranchConfig {
  const file = child(folder, 'branch.conf');
  const result = files.read(file, CONFIG_LIMIT);
  if (result.status !== 'ok' && result.status !== 'missing') findings.push(unreadable(file, result));
  const bytes = result.status === 'ok' ? result.bytes : null;
  return { file, within, bytes, ...(bytes?.length ? parseConfigFile(bytes) : EMPTY_CONFIG) };
}

function readFact(
  config: Pick<BranchConfig, 'file'> & Parameters<typeof findSetting>[0],
  key: string,
  section?: string,
): Fact | undefined {
  const setting = findSetting(config, key, section);
  return setting?.value ? { value: setting.value, file: config.file, span: setting.valueSpan } : undefined;
}

function lastRevision(files: Files, folder: string, within: string, findings: Finding[]): Fact | undefined {
  const file = child(folder, 'last-revision');
  const result = files.read(file, MARKER_LIMIT);
  if (result.status !== 'ok') return void findings.push(unreadable(file, result));
  const saved = result.bytes.toString();
  const text = detectEncoding(result.bytes)
    .bytes.toString()
    .replace(/(?<![ \t\r])[ \t\r]+(?=\n?$)/, '');
  const tip = /^([+-]?\d+) (.*)/s.exec(text);
  const report = (message: Text, fixes?: Fix[]): undefined =>
    void findings.push(
      createFinding('bad-tip', { file }, message, { limit: lockout('the branch tip cannot be read'), fixes }),
    );
  if (!tip)
    return report(
      explained(
        'This file must hold "<revno> <revision id>", and the client crashes without it',
        'Restore it from a backup or another copy of the branch.',
      ),
    );
  if (text !== saved) {
    const edit = { file, within, expected: result.bytes, content: Buffer.from(text) };
    report(
      explained(
        'An editor has changed the line end or encoding of this file, and the client takes that as part of the tip',
        'Restore it.',
      ),
      [{ title: imperative('Restore', 'the line end and encoding'), safety: 'safe', edit }],
    );
  }
  return { value: tip[1] === '0' ? 'no revisions' : `${tip[1]} (${tip[2]?.trimEnd()})`, file };
}

function oldPolicy(files: Files, folder: string, root: string, config: BranchConfig): Partial<Policy> {
  const firstLine = (name: string): Fact | undefined => {
    const result = files.read(join(folder, name), MARKER_LIMIT);
    const value = result.status === 'ok' && result.bytes.toString().split('\n')[0];
    return value ? { value, file: join(folder, name) } : undefined;
  };
  const file = join(folder, 'revision-history');
  const history = files.read(file, HISTORY_LIMIT);
  const revisions =
    history.status === 'ok' ? history.bytes.toString().split('\n').filter(Boolean) : undefined;
  const locations = userConfig(files, 'locations.conf');
  const sections = [root, `${root}/`, toLocationUrl(root), `${toLocationUrl(root)}/`];
  const master = firstLine('bound');
  return {
    tip: revisions && {
      value: revisions.length ? `${revisions.length} (${revisions.at(-1)})` : 'no revisions',
      file,
    },
    parent: firstLine('parent') ?? firstLine('pull') ?? firstLine('x-pull'),
    push:
      sections.map((section) => locations && readFact(locations, 'push_location', section)).find(Boolean) ??
      readFact(config, 'push_location'),
    master,
    bound: master !== undefined,
  };
}

/** A branch's tip, locations and settings. `folder` holds its files; `root` is its tree. */
export function readPolicy(
  files: Files,
  marker: Marker | undefined,
  folder: string,
  within: string,
  root: string,
): Policy {
  const findings: Finding[] = [];
  const config = readConfig(files, folder, within, findings);
  const base = { config, findings, modern: false, bound: false, appendOnly: false };
  if (marker === BRANCH.format5 || marker === BRANCH.loom1 || marker?.allInOne)
    return { ...base, ...oldPolicy(files, folder, root, config) };
  if (!marker?.supports.includes('append-only')) return base;
  const master = readFact(config, 'bound_location');
  return {
    config,
    findings,
    modern: true,
    tip: lastRevision(files, folder, within, findings),
    parent: readFact(config, 'parent_location'),
    push: readFact(config, 'push_location'),
    master,
    bound: master !== undefined && parseBoolean(findSetting(config, 'bound')) === true,
    stackedOn: marker.supports.includes('stacking') ? readFact(config, 'stacked_on_location') : undefined,
    appendOnly: parseBoolean(findSetting(config, APPEND_ONLY.key)) === true,
  };
}
