import type { Declarations } from '../../model/declarations';
import type { Meaning } from '../../model/reference';
import { quote } from '../../model/text';
import { compareVersions } from '../../model/version';
import {
  anyOfPhrases,
  fault,
  lockFindings,
  matchMeanings,
  meaning,
  mentionedIn,
  type ErrorRule,
} from '../shared/explain';
import { CATALOGUE } from './catalogue/features';
import { UPGRADE_MARKER } from './catalogue/requirement';
import { isSwitchable, manualSteps } from './judge/switching';
import { findIntendedName, unpadded } from './read/requires-file';
import { describeRequirement } from './reference';

const MAX_NAMES = 20;

const REQUIRES = { file: /\/requires$/ };
const SHAREDPATH = { file: /\/sharedpath$/ };

export const SIGNS = {
  checker: 'hg verify',
  signature:
    /\b(hg|[Mm]ercurial|TortoiseHg|revlog|dirstate|00changelog|00manifest)\b|(?<!\S)(abort|config error|Abbruch|abandon ?|abortado|中止)[:：]/,
  commonWords: anyOfPhrases(
    /no match found|integrity check failed|is corrupted|is not a (boolean|valid)|waiting for lock/,
  ),
};

/** Today's wording first, then the two that came before it. */
const UNKNOWN_NAMES = [
  /requires features unknown to this Mercurial: ([^\r\n]+)/,
  /unknown repository format: requires features '([^\r\n]+?)' \(upgrade/,
  /unknown repository format: requires features '([^\r\n]+)'/,
  /requirement '([^\r\n]+)' not supported/,
];

const RULES: ErrorRule[] = [
  [
    /\.hg\/requires file is corrupt/,
    fault(
      [REQUIRES],
      'A requires file has a line that is empty or does not start with a letter or digit.',
      'The usual causes are a blank line, a byte-order mark, UTF-16, indentation or a comment.',
      'hg names .hg/requires even when the fault is in .hg/store/requires.',
    ),
  ],
  [
    /unknown version \((65535|2)\) in revlog 00changelog/,
    fault(
      ['lost-requirement', 'interrupted-upgrade', REQUIRES],
      'The requirements have been lost, so hg takes the repository for the oldest layout.',
      'A requires file is missing or empty, or lacks the line store or share-safe.',
    ),
  ],
  [
    /No such file or directory: .*\.hg[\\/]store[\\/]requires/,
    fault(
      ['interrupted-upgrade', REQUIRES],
      'The repository is share-safe, but its store has no requires file.',
      'An upgrade may have been interrupted. If not, restore the file from a backup.',
    ),
  ],
  [
    /No such file or directory: .*\.hg[\\/]sharedpath/,
    fault(
      [SHAREDPATH, 'dangling-reference'],
      'The share has lost its .hg/sharedpath.',
      'Write the path of the .hg folder of its source into that file.',
    ),
  ],
  [
    /Is a directory: .*\.hg[\\/]((store[\\/])?requires|sharedpath)/,
    fault(
      ['unreadable-file'],
      'There is a directory where a file of .hg belongs.',
      'Restore the file from a backup.',
    ),
  ],
  [
    /sharedpath points to nonexistent directory/,
    fault(
      [SHAREDPATH],
      'The source of this share is not where .hg/sharedpath says.',
      'It was moved, or an editor added CRLF, a space or a byte-order mark to the file.',
    ),
  ],
  [
    /share source does not support share-safe requirement/,
    fault(
      ['share-safe-mismatch', SHAREDPATH],
      'The share is share-safe and its source is not.',
      'hg says the same when .hg/sharedpath is empty, or names the root of the source instead of its .hg folder.',
    ),
  ],
  [
    /source uses share-safe functionality while the current share does not/,
    fault(['share-safe-mismatch', 'outdated-share'], 'The source is share-safe and the share is not.'),
  ],
  [
    /using sparse feature but sparse is not enabled/,
    {
      ...meaning(
        'exp-sparse needs the sparse extension enabled.',
        'Add "sparse =" under [extensions] in .hg/hgrc.',
      ),
      obstacle: { features: ['exp-sparse'] },
    },
  ],
  [
    /ignoring unknown working parent 646972737461/,
    {
      ...meaning(
        'The dirstate is in version 2, but the requirement dirstate-v2 has been lost.',
        'Put the line back in .hg/requires.',
      ),
      findings: ['lost-requirement'],
    },
  ],
  [
    /working directory state appears damaged/,
    fault(
      [{ file: /\/dirstate[^/]*$/ }, 'lost-requirement', 'contradicted-requirement'],
      'The dirstate file, which records the working copy, is damaged.',
    ),
  ],
  [
    /not trusting file /,
    {
      ...meaning('hg passes over a configuration file that belongs to another user.'),
      findings: ['untrusted-config'],
    },
  ],
  [
    /waiting for lock (on|held by)/,
    { ...meaning('Another hg holds the lock, or one was killed.'), findings: lockFindings() },
  ],
  [
    /could not lock (working directory|repository)/,
    fault(['not-writable'], 'You may not write to a part of the repository.'),
  ],
  [
    /no match found|integrity check failed|revlog .* is corrupted|index .* is corrupted/,
    {
      ...meaning(
        'A part of the history is damaged or missing.',
        'Run "hg verify" to see which. Copy .hg before you try a repair.',
      ),
      findings: [
        { code: 'damaged-file', file: /\.[idn]$/ },
        'client-refuses',
        'lost-requirement',
        'contradicted-requirement',
      ],
    },
  ],
  [
    /(\S+) is not a (?:boolean|valid \w+) \(/,
    (found) =>
      meaning(
        `The setting ${found} has a value that hg cannot read.`,
        '"hg config --debug" shows where it is set.',
      ),
  ],
  [
    /\.hgignore: invalid pattern/,
    {
      ...meaning(
        'A line of .hgignore is no regular expression.',
        'If it is a glob such as *.o, put "syntax: glob" above it.',
      ),
      findings: ['client-refuses'],
    },
  ],
  [
    /failed to import extension "?([\w.-]+)/,
    (found) =>
      meaning(
        `The configuration enables the extension ${found}, which this hg cannot load.`,
        'Install it, or remove its lines under [extensions].',
      ),
  ],
  [/abandoned transaction found/, 'A commit or pull was cut off.', 'Run "hg recover".'],
  [
    /cannot upgrade repository; /,
    'hg debugupgraderepo cannot make this change in place.',
    'It moves every feature to its configured value, so an unrelated setting can be the cause; enable and disable pin the others.',
    'Where that takes a new clone, they print the command.',
  ],
];

function describeNeed(name: string, { features }: Declarations): string {
  const info = CATALOGUE.get(name);
  if (name === UPGRADE_MARKER) return 'An upgrade by hg debugupgraderepo is running, or was interrupted.';
  if (!info) {
    const provider = features.find((feature) => feature.name === name)?.providedBy;
    if (provider) return `${quote(name)} needs ${provider}.`;
    const meant = findIntendedName(name);
    return meant
      ? `${quote(name)} looks like a misspelling of ${meant}.`
      : `${quote(name)} needs a newer hg, or an extension.`;
  }
  if (info.goneIn) return `${name} needs an hg older than ${info.goneIn}.`;
  if (info.extension) return `${name} needs the ${info.extension} extension enabled.`;
  const release = info.since ? `hg ${info.since} or newer` : 'a newer hg';
  return `${name} needs ${release}${info.needsZstd ? ', built with zstd' : ''}.`;
}

function aboutName(name: string, declarations: Declarations): Meaning {
  const info = CATALOGUE.get(name);
  const found = meaning(describeNeed(name, declarations), ...describeRequirement(name, declarations, false));
  if (name === UPGRADE_MARKER) return { ...found, findings: ['interrupted-upgrade'] };
  if (info) found.details.push('If this hg should know the name, look for a space at the end of its line.');
  const byRelease = info && !info.goneIn && !info.extension && !info.needsZstd;
  return {
    ...found,
    // The error does not show a stray space, which is then the whole fault.
    findings: [{ code: 'stray-whitespace', ...REQUIRES }],
    obstacle: {
      client: 'hg',
      features: [name],
      namesAll: true,
      cause: byRelease ? `The repository uses ${name}.` : undefined,
    },
    elsewhere: info && !isSwitchable(info, false) ? [manualSteps(info, false)] : [],
  };
}

/** The way past the oldest default is the way past the later ones, and theirs would not be enough. */
function aboutNames(names: string[], declarations: Declarations): Meaning[] {
  const [, ...later] = [...CATALOGUE.values()]
    .filter(({ name, status }) => status === 'default' && names.includes(name))
    .sort((a, b) => compareVersions(a.since ?? '0', b.since ?? '0'));
  return names.slice(0, MAX_NAMES).map((name) => {
    const found = aboutName(name, declarations);
    return later.some((info) => info.name === name) ? meaning(found.summary, ...found.details) : found;
  });
}

export function explainNames(error: string, declarations: Declarations): Meaning[] {
  const names = mentionedIn(error, [...CATALOGUE.keys(), ...declarations.features.map(({ name }) => name)]);
  return aboutNames(names, declarations);
}

export function explain(error: string, declarations: Declarations): Meaning[] {
  const listed = UNKNOWN_NAMES.map((pattern) => pattern.exec(error)?.[1]).find(Boolean) ?? '';
  const names = new Set(
    unpadded(listed)
      .replace(/(!| \(see ).*/, '')
      .split(/[\s',]+/)
      .filter(Boolean),
  );
  const meanings = aboutNames([...names], declarations);

  const slow = /accessing `?([\w-]+)`? repository without associated fast implementation/.exec(error)?.[1];
  const info = slow && (CATALOGUE.get(slow) ?? CATALOGUE.get(`${slow}-v1`));
  if (info && info.slowPath) {
    const summary = `${info.name} needs a Rust build of hg, or the setting ${info.slowPath}=allow.`;
    meanings.push({
      ...meaning(summary, ...describeRequirement(info.name, declarations, false)),
      obstacle: { features: [info.name] },
    });
  }
  return [...meanings, ...matchMeanings(error, RULES)];
}
