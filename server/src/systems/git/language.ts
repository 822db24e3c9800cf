import type { ControlDir } from '../../model/control-dir';
import type { Token } from '../../model/reference';
import { fromByteString, spanOf } from '../../model/text';
import { MAX_FINDINGS } from '../shared/findings';
import type { Context, System } from '../system';
import { EXTENSIONS, findExtension } from './catalogue/features';
import { providersOf } from './catalogue/support';
import { TRAITS, type Trait } from './catalogue/traits';
import { describeKey } from './judge/components';
import { spanIn, type Config } from './read/config';
import { necessityOf, type ExtensionKey, type Format } from './read/format';
import { locate } from './read/locate';
import { openRepository, type Repository } from './read/repository';
import { VERSION_KEY, VERSION_RULE } from './read/value-errors';

const VALUE_TRAITS = new Map<string | null, Trait>([
  ['sha256', 'sha256'],
  ['reftable', 'reftable'],
]);

function repositoryOf({ root }: ControlDir, { files }: Context): Repository | undefined {
  const location = locate(root, files);
  return location && 'gitDir' in location ? openRepository(location, files) : undefined;
}

function aboutTrait(trait: Trait): string[] {
  return [TRAITS[trait].description, `Supported by ${providersOf(trait)}.`];
}

function standing(format: Format, { known }: ExtensionKey): string {
  if (format.version === undefined) return 'There is no format version, so Git discards it.';
  if (necessityOf(format) === 'required')
    return 'Required: under format version 1, a Git that does not know it refuses the repository.';
  return known?.versionOneOnly
    ? 'It needs format version 1: under version 0, a Git that knows it refuses the repository.'
    : 'Optional: under format version 0, a Git that does not know it ignores it. go-git and dulwich refuse it all the same.';
}

function keyTokens(format: Format, key: ExtensionKey, context: Context): Token[] {
  const { name, known } = key;
  const paragraphs = [
    describeKey(key, context.declarations) ?? 'No known Git has this extension.',
    standing(format, key),
    ...(known ? [`Known to ${providersOf(name)}.`] : []),
  ];
  return key.all.slice(-MAX_FINDINGS).flatMap(({ config, entry }): Token[] => {
    const span = spanIn(config, { start: entry.start, end: entry.keyEnd });
    const tokens: Token[] = [
      { span, title: name, paragraphs, symbol: { kind: 'feature', detail: necessityOf(format) } },
    ];
    const trait = known && VALUE_TRAITS.get(entry.value);
    const value = { start: entry.valueStart, end: entry.end };
    if (trait) tokens.push({ span: spanIn(config, value), title: trait, paragraphs: aboutTrait(trait) });
    return tokens;
  });
}

/** Only the lines that bear on the format: the rest of a config is not our business. */
export const tokens: System['tokens'] = (dir, file, context) => {
  const repository = repositoryOf(dir, context);
  if (repository && file === repository.gitfile) {
    const paragraphs = [TRAITS.gitfile.description, `The config is ${repository.config.file}.`];
    return [{ span: spanOf(0, 'gitdir:'), title: repository.layout, paragraphs, symbol: { kind: 'format' } }];
  }
  if (file !== repository?.config.file) return [];
  const { format, config } = repository;
  const found = [...format.keys.values()]
    .slice(0, MAX_FINDINGS)
    .flatMap((key) => keyTokens(format, key, context));
  if (format.versionAt) {
    const { entry } = format.versionAt;
    const title = `Format version ${format.version ?? fromByteString(entry.value ?? '')}`;
    const paragraphs = [
      TRAITS['version-1'].description,
      `Version 1 is supported by ${providersOf('version-1')}.`,
    ];
    found.push({ span: spanIn(config, entry), title, paragraphs, symbol: { kind: 'format' } });
  }
  for (const { entry } of [...format.promisors.values()].slice(0, MAX_FINDINGS)) {
    const paragraphs = aboutTrait('promisor-remote');
    found.push({
      span: spanIn(config, entry),
      title: 'Partial clone',
      paragraphs,
      symbol: { kind: 'feature' },
    });
  }
  return found.sort((a, b) => a.span.line - b.span.line || a.span.start - b.span.start);
};

function sectionAt(config: Config, line: number): string | undefined {
  return config.headers.findLast((header) => spanIn(config, header).line <= line)?.section;
}

export const suggest: System['suggest'] = (dir, file, line, before, context) => {
  const repository = repositoryOf(dir, context);
  if (file !== repository?.config.file) return [];
  const { config, format, hash, reftable } = repository;
  const from = before.length - (/[\w-]*$/.exec(before.slice(-100))?.[0].length ?? 0);
  const lead = before.slice(0, from).trim();
  if (lead === '[')
    return [{ text: 'extensions', from, about: 'What a client must know to open the repository.' }];

  const section = sectionAt(config, line);
  const key = /^([\w-]+)\s*=$/.exec(lead)?.[1]?.toLowerCase();
  if (key) {
    // Any other value of these two would contradict the data.
    const stored = new Map([
      ['objectformat', [hash]],
      ['refstorage', [reftable ? 'reftable' : 'files']],
    ]);
    const ofExtension =
      section === 'extensions' ? (stored.get(key) ?? findExtension(key)?.rule?.words) : undefined;
    const words = `${section}.${key}` === VERSION_KEY ? VERSION_RULE.words : ofExtension;
    return (words ?? []).map((text) => ({ text, from }));
  }
  if (lead) return [];
  if (section === 'core' && !format.versionAt) {
    return [{ text: 'repositoryformatversion', from, about: TRAITS['version-1'].description }];
  }
  if (section !== 'extensions') return [];
  const setElsewhere = (name: string): boolean => {
    const other = format.keys.get(findExtension(name)?.name ?? name.toLowerCase());
    return other !== undefined && spanIn(config, other.entry).line !== line;
  };
  return [
    ...EXTENSIONS.map(({ name, since, versionOneOnly, description }) => ({
      text: name,
      from,
      detail: `git ${since}${versionOneOnly ? ', format version 1' : ''}`,
      about: description,
    })),
    ...context.declarations.features.map(({ name, description }) => ({
      text: name,
      from,
      about: description,
    })),
  ].filter(({ text }) => !setElsewhere(text));
};
