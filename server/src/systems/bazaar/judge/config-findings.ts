import type { EditFix, Fix } from '../../../model/change';
import { baseRelease, type Client } from '../../../model/client';
import type { Code } from '../../../model/codes';
import { createFinding, type Finding, type Place, type Span } from '../../../model/finding';
import { lockout } from '../../../model/limit';
import { explained, imperative, type Text } from '../../../model/message';
import { nearest, quote, type Line } from '../../../model/text';
import { atLeast } from '../../../model/version';
import { lazyFix, MAX_FINDINGS } from '../../shared/findings';
import { APPEND_ONLY } from '../catalogue/features';
import { markerTitle, type Marker } from '../catalogue/markers';
import { findSetting, parseBoolean, type ConfigProblem, type Setting } from '../read/config';
import { commentedOut, configEdit, withKey, withValue, type BranchConfig } from '../read/config-edit';

const BOOLEAN_KEYS = [APPEND_ONLY.key, 'bound'];

const PROBLEMS: Record<ConfigProblem['kind'], string> = {
  'no-equals': 'This line is neither "key = value", a [section] nor a # comment',
  'bad-value': 'This value has a quote that is not closed, or text after its closing quote',
  'bad-section': 'The brackets of this section do not match, or it is nested too deeply',
  'duplicate-section': 'This name is already used by a section or key',
  'duplicate-key': 'This key is set twice',
};

function fix(config: BranchConfig, title: Text, safety: EditFix['safety'], lines: () => Line[]): EditFix {
  return lazyFix(title, safety, () => configEdit(config, lines()));
}

function commentOut(
  config: BranchConfig,
  title: Text,
  { index, lastIndex = index }: { index: number; lastIndex?: number },
): EditFix {
  return fix(config, title, 'guess', () => commentedOut(config, [{ index, lastIndex }]));
}

function exactRepeats({ problems }: BranchConfig): Setting[] {
  return problems.flatMap(({ settings }) =>
    settings && settings[0].value === settings[1].value ? settings[1] : [],
  );
}

function problemFixes(config: BranchConfig, { kind, index, settings }: ConfigProblem): Fix[] {
  if (settings) {
    const [earlier, later] = settings;
    const choose = (kept: Setting, other: Setting): EditFix =>
      commentOut(config, imperative('Keep', `the value on line ${kept.keySpan.line + 1}`), other);
    if (earlier.value !== later.value) return [choose(later, earlier), choose(earlier, later)];
    return [
      fix(config, imperative('Comment', 'out the repeat'), 'safe', () =>
        commentedOut(config, exactRepeats(config)),
      ),
    ];
  }
  const text = config.lines[index]?.text ?? '';
  const mended = kind === 'no-equals' ? text.replace(/^(\s*\w[\w.]*)(?::\s+|\s+)(?=\S+\s*$)/, '$1 = ') : text;
  const insert = (): Line[] =>
    config.lines.map((line, at) => (at === index ? { ...line, text: mended } : line));
  return [
    ...(mended === text ? [] : [fix(config, imperative('Insert', '"="'), 'guess', insert)]),
    commentOut(config, imperative('Comment', 'out the line'), { index }),
  ];
}

function syntaxFindings(config: BranchConfig): Finding[] {
  const fatal = (code: Code, span: Span | undefined, message: Text, fixes?: Fix[]): Finding =>
    createFinding(code, { file: config.file, span }, message, {
      limit: lockout('branch.conf cannot be parsed'),
      fixes,
    });
  if (config.encoding === 'utf-16') {
    const convert = fix(config, imperative('Convert', 'it to UTF-8'), 'safe', () => config.lines);
    const message = explained('This file is saved as UTF-16, which stops the client', 'Convert it to UTF-8.');
    return [fatal('wrong-encoding', undefined, message, [convert])];
  }
  if (config.encoding === 'unknown') {
    const line = config.lines.findIndex(({ text }) => text.includes('\ufffd'));
    const start = config.lines[line]?.text.indexOf('\ufffd') ?? 0;
    const message = explained(
      'This text is not UTF-8, which stops the client',
      'Reopen the file in its own encoding and save it as UTF-8.',
    );
    return [fatal('wrong-encoding', { line, start, end: start + 1 }, message, [])];
  }
  return config.problems.slice(0, MAX_FINDINGS).map((problem) => {
    const message = explained(
      `${PROBLEMS[problem.kind]}, which stops the client`,
      'Correct it or comment it out.',
    );
    const code = problem.kind === 'duplicate-key' ? 'duplicate-key' : 'parse-error';
    return fatal(code, problem.span, message, problemFixes(config, problem));
  });
}

function booleanFinding(
  config: BranchConfig,
  setting: Setting,
  clients: readonly Client[],
): Finding | undefined {
  const { key, value } = setting;
  const place = { file: config.file, span: setting.valueSpan };
  // It refers to a setting in another file.
  if (/\{.+\}/.test(value)) return undefined;
  const meaning = parseBoolean(setting);
  const set = (word: string): EditFix =>
    fix(config, imperative('Change', `to ${word}`), 'guess', () => withValue(config, key, word));
  if (meaning === undefined) {
    const words = nearest(value, ['true', 'false'], 2) === 'false' ? ['False', 'True'] : ['True', 'False'];
    const message = explained(
      `${quote(value)} is not a boolean, so ${key} counts as unset`,
      'Write True or False.',
    );
    return createFinding('bad-boolean', place, message, { fixes: words.map(set) });
  }
  const exact = meaning ? 'True' : 'False';
  const old = clients.find((client) => !atLeast(baseRelease(client).version, '2.2'));
  if (!old || value === exact) return undefined;
  const message = explained(
    `${old.name} ${old.version} understands only True and False here`,
    `Write ${exact}.`,
  );
  return createFinding('bad-boolean', place, message, { fixes: [{ ...set(exact), safety: 'safe' }] });
}

/** `upgrade` leads to a format that honours every setting. */
export function configFindings(
  config: BranchConfig,
  marker: Marker | undefined,
  clients: readonly Client[],
  upgrade: Fix,
): Finding[] {
  if (!config.lines.length) return [];
  const findings = syntaxFindings(config);
  if (config.encoding !== 'utf-8') return findings;
  const get = (key: string): Setting | undefined => findSetting(config, key);

  const atKey = ({ keySpan }: Setting): Place => ({ file: config.file, span: keySpan });

  const booleans = BOOLEAN_KEYS.flatMap((key) => get(key) ?? []);
  findings.push(...booleans.flatMap((setting) => booleanFinding(config, setting, clients) ?? []));

  const strict = get('strict_history');
  if (strict) {
    const rename = fix(config, imperative('Rename', `to ${APPEND_ONLY.key}`), 'guess', () =>
      withKey(config, strict, APPEND_ONLY.key),
    );
    const fixes = [
      get(APPEND_ONLY.key) ? commentOut(config, imperative('Comment', 'out the line'), strict) : rename,
    ];
    const message = explained('Clients ignore strict_history', `The setting is called ${APPEND_ONLY.key}.`);
    findings.push(createFinding('ignored-setting', atKey(strict), message, { fixes }));
  }

  // What a plugin's format honours is not known.
  if (!marker || (marker.providedBy && !marker.supports.length)) return findings;
  const modern = marker.supports.includes('append-only');
  const bound = get('bound');
  if (modern && bound && parseBoolean(bound) && !get('bound_location')?.value) {
    const message = explained(
      'bound is on but there is no bound_location, so commits stay local',
      'Run brz bind with a location, or turn it off.',
    );
    findings.push(
      createFinding('bound-without-location', atKey(bound), message, {
        fixes: [
          fix(config, imperative('Set', 'bound = False'), 'guess', () => withValue(config, 'bound', 'False')),
        ],
      }),
    );
  }
  const unhonoured = [
    ...(modern ? [] : [...BOOLEAN_KEYS.map(get).filter(parseBoolean), get('parent_location')]),
    ...(marker.supports.includes('stacking') ? [] : [get('stacked_on_location')]),
  ];
  for (const setting of unhonoured) {
    if (!setting?.value) continue;
    const message = explained(
      `The ${markerTitle(marker)} cannot honour ${setting.key}, so it has no effect`,
      'Upgrade the branch, or remove the setting.',
    );
    findings.push(
      createFinding('unsupported-setting', atKey(setting), message, {
        fixes: [upgrade, commentOut(config, imperative('Comment', 'out the line'), setting)],
      }),
    );
  }
  return findings;
}
