import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CODES } from '../../server/src/model/codes';
import { git as system } from '../../server/src/systems/git';
import { removeKey, setKey } from '../../server/src/systems/git/read/config-edit';
import { parseText } from '../../server/src/systems/git/read/config';
import { Disk } from '../../server/src/disk/read';
import { configs } from '../support/git-configs';
import { addWorktree, bytesOf, configOf, contextOf, look, makeRepo, V0, V1 } from '../support/git';
import { property } from '../support/run';

const root = makeRepo();
const config = configOf(root);
const standingIn = (file: string, text: string) => ({
  files: new Disk(new Map([[file, Buffer.from(text, 'latin1')]])),
});
const pairs = (text: string) => parseText(text).entries.map(({ name, value }) => [name, value]);
const anyBytes = fc.uint8Array({ maxLength: 200 }).map((bytes) => Buffer.from(bytes).toString('latin1'));
const soundConfigs = configs.filter((text) => !parseText(text).faults.length);

function isSubsequence(part: string, whole: string) {
  let at = 0;
  for (const byte of whole) if (byte === part[at]) at++;
  return at === part.length;
}

describe('any bytes', () => {
  const linked = addWorktree(root);
  const own = (name: string) => join(root, '.git/worktrees/linked', name);
  const targets = system.products.map(({ name, newest }) => `${name}@${newest.version}`);

  it.each(
    [config, join(linked, '.git'), ...['index', 'HEAD', 'commondir', 'gitdir'].map(own)].map((file) => [
      file.split('/').at(-1),
      file,
    ]),
  )('in %s give a verdict and only listed codes', (_, file) => {
    const real = bytesOf(file);
    const damaged = fc
      .tuple(fc.nat(real.length), fc.nat(8), anyBytes)
      .map(([at, cut, bytes]) => real.slice(0, at) + bytes.slice(0, 8) + real.slice(at + cut));
    fc.assert(
      fc.property(fc.oneof(anyBytes, damaged, configs), (text) => {
        const options = { ...standingIn(file, text), targets };
        const dir = look(linked, options);
        for (const { code, message, fixes = [] } of dir.findings) {
          expect(CODES).toHaveProperty([code]);
          expect(message).not.toMatch(/[\0-\x1f]/);
          for (const fix of fixes) if ('edit' in fix) expect(fix.edit.content).not.toEqual(fix.edit.expected);
        }
        for (const { access, reasons } of dir.verdicts)
          expect(reasons.length > 0).toBe(access !== 'read-write');
        system.language.tokens(dir, file, contextOf(options));
        system.language.suggest(dir, file, 1, text, contextOf(options));
        system.errors.explain(text, contextOf().declarations);
      }),
      property(120),
    );
  });
});

describe('edits', () => {
  const names = fc.constantFrom(
    'extensions.noop',
    'extensions.worktreeconfig',
    'core.repositoryformatversion',
  );
  const without = (text: string, name: string) => pairs(text).filter(([other]) => other !== name);

  it('set one key and keep every other byte', () => {
    const values = fc.string({ unit: fc.constantFrom(...'a "\\#;\t\n\r\xe9') });
    fc.assert(
      fc.property(soundConfigs, names, values, (text, name, value) => {
        const edited = setKey(text, name, value);
        expect(parseText(edited).faults).toEqual([]);
        expect(pairs(edited).findLast(([other]) => other === name)).toEqual([name, value]);
        expect(without(edited, name)).toEqual(without(text, name));
        const old = parseText(text).entries.findLast((entry) => entry.name === name);
        expect(isSubsequence(old ? text.slice(0, old.valueStart) + text.slice(old.end) : text, edited)).toBe(
          true,
        );
      }),
      property(600),
    );
  });

  it('remove one key and keep the other keys and the comments', () => {
    fc.assert(
      fc.property(soundConfigs, names, (text, name) => {
        const edited = removeKey(text, name);
        expect([parseText(edited).faults, pairs(edited)]).toEqual([[], without(text, name)]);
        expect(isSubsequence(edited, text)).toBe(true);
        expect(edited.split('# note').length).toBe(text.split('# note').length);
      }),
      property(600),
    );
  });

  it.each([V0, V0.replaceAll('\n', '\r\n'), `${V0}[extensions]\n  noop # why\n\n[x]\n`])(
    'leave %j as it was after on and off',
    (text) => {
      const edited = setKey(text, 'extensions.preciousObjects', 'true');
      expect(/[^\r]\n/.test(edited)).toBe(!text.includes('\r'));
      expect(removeKey(edited, 'extensions.preciousobjects')).toBe(text);
    },
  );
});

describe('safe fixes', () => {
  const safeFix = (text: string) =>
    look(root, standingIn(config, text))
      .findings.flatMap(({ fixes = [] }) => fixes)
      .find((fix) => fix.safety === 'safe');

  it('come to an end, and change only spacing, marks and letter case', () => {
    const essence = (text: string) => text.replace(/\xef\xbb\xbf|\xc2\xa0|\\[\r\n]|[\s"]/g, '').toLowerCase();
    const required = (text: string) =>
      pairs(text)
        .map(([name]) => name)
        .filter((name) => name.startsWith('extensions.'));
    let fixed = 0;
    fc.assert(
      fc.property(configs, (original) => {
        let text = original;
        for (let round = 0, fix; (fix = safeFix(text)); round++, fixed++) {
          expect(round).toBeLessThan(20);
          text = fix.edit.content.toString('latin1');
        }
        expect(essence(text)).toBe(essence(original));
        // A header hidden behind a lone CR rightly takes its keys back.
        if (!parseText(original).faults.length && !/\r(?!\n)/.test(original))
          expect(required(text)).toEqual(expect.arrayContaining(required(original)));
      }),
      property(600),
    );
    expect(fixed).toBeGreaterThan(20);
  });
});

describe('large files', () => {
  it.each([
    ['bad lines', '_\n'],
    ['unknown keys', 'k@\n'],
    ['bad values', 'worktreeConfig = x\n'],
  ])('give at most 100 findings for %s', (_, line) => {
    const lines = Array.from({ length: 20_000 }, (_, n) => line.replace('@', `${n}`));
    const { findings } = look(root, standingIn(config, `${V1}[extensions]\n${lines.join('')}`));
    expect(findings.length).toBeGreaterThan(0);
    expect(findings.length).toBeLessThanOrEqual(100);
  });
});
