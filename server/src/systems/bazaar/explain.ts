import type { Code } from '../../model/codes';
import type { Meaning } from '../../model/reference';
import { quote, toByteString } from '../../model/text';
import {
  anyOfPhrases,
  fault,
  lockFindings,
  matchMeanings,
  meaning,
  mentionedIn,
  type ErrorRule,
} from '../shared/explain';
import type { Catalogue } from './catalogue';
import { markerEntry } from './catalogue/entries';
import { FLAGS_SINCE } from './catalogue/features';
import { KIND_WORDS, markerLine, markerTitle, type Marker } from './catalogue/markers';
import { aboutFeature } from './judge/components';

const FORMAT_FILE = { file: /\/(branch-)?format$/ };
const UNREAD_MARKER: Code[] = ['unknown-marker', 'retired-marker', 'unsupported-format'];

export const SIGNS = {
  checker: 'brz check',
  signature: /\b(brz|bzr|bzrlib|[Bb]reezy|Bazaar)\b/,
  commonWords: anyOfPhrases(
    /could not acquire lock|unable to obtain lock|is deprecated - please use|parse error on line|different serializers/,
  ),
};

function curedByConversion(summary: string, ...details: string[]): Meaning {
  return { summary, details, findings: ['deprecated-format', 'incompatible-location'] };
}

const RULES: ErrorRule[] = [
  [
    /Line ending corrupted/,
    fault(['line-ending'], 'The format file has CRLF line ends.', 'A copy or an editor changed them.'),
  ],
  [
    /Parse error on line \d+ of /,
    fault(
      [FORMAT_FILE],
      'A line after the marker is not "<necessity> <name>".',
      'Blank lines and tabs cause this.',
    ),
  ],
  [
    /different rich-root support|[Rr]epository \w+(?:\(.*?\))? is not compatible with repository|Repository\([^)]*\) is not compatible with \w*Repository/,
    () =>
      curedByConversion(
        'Revisions cannot move from a rich-root repository, such as 2a, to a plain one.',
        'The same holds from a repository with subtrees to one without.',
        'Convert the older side to 2a, which needs bzr 1.16. The newer side cannot be converted back.',
      ),
  ],
  [
    /Further revision history missing|No repository present|Converting to format 6/,
    {
      ...meaning(
        'The history is not where the branch expects it.',
        'An upgrade was interrupted, or the branch was moved out of its shared repository.',
      ),
      findings: ['interrupted-upgrade', 'interrupted-conversion', 'dangling-reference', 'missing-marker'],
    },
  ],
  [
    /Could not acquire lock|Unable to obtain lock/,
    {
      ...meaning('Another client holds the lock, or one was killed.'),
      findings: lockFindings(),
    },
  ],
  [/Cannot lock LockDir/, fault(['not-writable'], 'You may not write to a part of the control directory.')],
  [
    /left-over files from a failed operation/,
    fault(['leftover-files'], 'An interrupted command left files behind.'),
  ],
  [
    /different serializers/,
    {
      ...meaning(
        'A stacked branch and its base are in different repository formats.',
        'Convert both to the same format, the base first.',
      ),
      findings: ['incompatible-stacking'],
    },
  ],
  [
    /Couldn't import breezy/,
    'brz found the wrong Python; the repository is not at fault.',
    'It takes its library from the first python3 on PATH. Put the system one first.',
  ],
  [
    /is not a stackable format/,
    () =>
      curedByConversion(
        'Stacking needs branch format 7 and a repository format from bzr 1.6 or later.',
        'Convert the directory to 2a.',
      ),
  ],
  [
    /Operation denied because it would change the main/,
    'The branch is append-only.',
    'Merge into it instead, or turn append-only off.',
  ],
  [
    /No WorkingTree exists/,
    'This is a branch with no working tree.',
    'To get one, run "brz checkout" there.',
  ],
  [
    /is deprecated - please use|Tags not supported by/,
    () => curedByConversion('The format is too old.', 'Convert the directory to 2a, which needs bzr 1.16.'),
  ],
];

function aboutMarker(marker: Marker, error: string, catalogue: Catalogue): Meaning {
  const { usedBy = [], description } = markerEntry(marker, catalogue);
  const line = markerLine(marker);
  const at = error.toLowerCase().indexOf(line.toLowerCase());
  const [before, after] = [error.slice(0, at), error.slice(at + line.length)];
  const identity = `This is the marker of ${markerTitle(marker)}${usedBy.length ? `, which is used by ${new Intl.ListFormat('en-GB').format(usedBy)}` : ''}.`;
  const quoted = /['"]$/.test(before);
  const damage: [boolean, string][] = [
    [
      /(\\xef\\xbb\\xbf|\\ufeff|\xef\xbb\xbf)$/.test(before),
      'The format file starts with a byte-order mark.',
    ],
    [after.startsWith('\\r'), 'The format file has CRLF line ends.'],
    [!error.includes(line), 'The marker is in the wrong letter case.'],
    [
      !marker.text.endsWith('\n') && after.startsWith('\\n'),
      'The format file has a final newline, which this old marker must not have.',
    ],
    [
      !marker.text.endsWith('\n') && quoted && /^[a-z]/.test(after),
      'A flag was added to a format that cannot carry one.',
    ],
    [
      marker.text.endsWith('\n') && quoted && /^['"]/.test(after),
      'The format file has lost the newline after its marker.',
    ],
  ];
  const damaged = damage.find(([found]) => found)?.[1];
  if (damaged) return fault([FORMAT_FILE], damaged, identity, 'No other version is needed.');
  const asked = /Unknown (repository|branch|working tree|bzrdir) format/.exec(error)?.[1];
  if (
    asked &&
    asked !== 'branch' &&
    asked.replace('bzrdir', 'control directory') !== KIND_WORDS[marker.kind]
  ) {
    return {
      ...meaning(`The ${asked} format file holds another component's marker.`, identity),
      findings: ['misplaced-marker'],
    };
  }
  if (/^\\n\w/.test(after))
    return {
      ...meaning(`It needs bzr ${FLAGS_SINCE} or later, because it carries feature flags.`, identity),
      obstacle: { client: 'bzr', features: [], cause: 'It carries feature flags.' },
    };
  const details = [identity, ...(description ? [description] : [])];
  if (marker.providedBy)
    return { ...meaning(`It needs ${marker.providedBy}.`, ...details), findings: UNREAD_MARKER };
  if (marker.status === 'retired')
    return {
      ...meaning(
        'No current client opens this development format; upgrade it with the old bzr that made it.',
        ...details,
      ),
      findings: UNREAD_MARKER,
    };
  return {
    ...meaning(`It needs bzr ${marker.since} or later, or any Breezy.`, ...details),
    obstacle: {
      client: 'bzr',
      features: [line],
      cause: `It is in ${markerTitle(marker)}, which any Breezy reads.`,
    },
  };
}

function aboutFlag(feature: string, catalogue: Catalogue): Meaning {
  const provider = catalogue.feature(feature)?.providedBy;
  return {
    summary: provider
      ? `The feature ${quote(feature)} is provided by ${provider}.`
      : `It needs a plugin that provides ${quote(feature)}.`,
    details: [
      aboutFeature(feature, catalogue),
      'A misspelt necessity or stray spacing on its line gives the same error.',
    ],
    obstacle: { client: 'brz', features: [feature] },
  };
}

export function explainNames(error: string, catalogue: Catalogue): Meaning[] {
  const names = mentionedIn(
    error,
    catalogue.features.map(({ name }) => name),
  );
  return names.map((name) => aboutFlag(name, catalogue));
}

export function explain(text: string, catalogue: Catalogue): Meaning[] {
  // Terminals and mail programs wrap long lines.
  const error = toByteString(text).replace(/[ \t]*\r?\n[ \t>]*/g, ' ');
  const answers = matchMeanings(error, RULES);
  const feature = /Missing feature (?:b'(.*?)'|b"(.*?)"|(.+?)) not provided/
    .exec(error)
    ?.slice(1)
    .find((name) => name !== undefined);
  if (feature !== undefined) answers.push(aboutFlag(feature, catalogue));
  const [marker] = catalogue.markers
    .filter((candidate) => error.toLowerCase().includes(markerLine(candidate).toLowerCase()))
    .sort((a, b) => b.text.length - a.text.length);
  if (marker && !answers.length) answers.push(aboutMarker(marker, error, catalogue));
  if (!answers.length && /Unknown (repository|branch|working tree|bzrdir) format: b?['"]/.test(error)) {
    const version = /bzr (\d+(?:\.\d+)+)/.exec(error.slice(error.indexOf('format:')))?.[1];
    if (/format: b?(''|"")/.test(error))
      answers.push({
        ...meaning('The format file is empty.', 'Restore it from a backup or another copy.'),
        findings: ['empty-marker'],
      });
    else if (/format: b?['"](\\xff\\xfe|\\xfe\\xff|B\\x00)/.test(error))
      answers.push(fault(['wrong-encoding'], 'The format file is saved as UTF-16.'));
    else
      answers.push({
        findings: [FORMAT_FILE],
        ...meaning(
          'No known release has this marker.',
          `${version ? `It names bzr ${version}. ` : ''}It needs a newer client or a plugin, or the file is damaged.`,
        ),
      });
  }
  return answers;
}
