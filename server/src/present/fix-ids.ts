import { createHash } from '../disk/hash';
import { Fix, fixSafety } from '../model/change';
import type { ControlDir } from '../model/control-dir';
import { msg, type Render, type Text } from '../model/message';
import { printable } from '../model/text';
import type { FixChoice } from '../protocol';

/** Names a fix by what it does. Once the file changes, the id names nothing, so a stale click writes nothing. */
export function fixId(fix: Fix): string {
  const hash = createHash();
  if ('request' in fix) hash.update(JSON.stringify([fix.request, fix.root]));
  else
    hash
      .update(`${fix.edit.file}\0${fix.edit.expected?.length}\0`)
      .update(fix.edit.expected ?? '')
      .update(fix.edit.content ?? '');
  return hash.update('edit' in fix ? fix.safety : '').digest('base64url');
}

/** A fix on a button, in a menu or in JSON. A heading or a line in a terminal has its title alone. */
export const fixLabel = ({ title, asksFirst }: Fix): Text => (asksFirst ? msg`${title}…` : title);

export function distinctFixes(fixes: Fix[]): [id: string, fix: Fix][] {
  const byId = new Map<string, Fix>();
  for (const fix of fixes) {
    const id = fixId(fix);
    if (!byId.has(id)) byId.set(id, fix);
  }
  return [...byId];
}

export function fixChoices(fixes: Fix[], show: Render): FixChoice[] {
  return distinctFixes(fixes).map(([id, fix]) => ({
    id,
    title: printable(show(fixLabel(fix))),
    safety: fixSafety(fix),
  }));
}

export function findFix({ findings, components }: ControlDir, id: string): Fix | undefined {
  const remedies = components.flatMap(({ features }) => features.flatMap(({ remedy }) => remedy ?? []));
  return [...findings.flatMap(({ fixes = [] }) => fixes), ...remedies].find((fix) => fixId(fix) === id);
}
