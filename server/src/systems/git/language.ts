import type { ControlDir } from '../../model/control-dir';
import { asPath, msg } from '../../model/message';
import type { Token } from '../../model/reference';
import { byteSpan, fromByteString } from '../../model/text';
import { MAX_FINDINGS } from '../shared/findings';
import type { Context, Language } from '../system';
import { CLIENTS } from './catalogue/clients';
import {
  FEATURES,
  findDeclaration,
  findExtension,
  findValueRule,
  getFeature,
  isExtension,
  readStoredValue,
  switchedThrough,
  type GitFeature,
} from './catalogue/features';
import { needsVersionOne } from './catalogue/format-version';
import { openRepositoryAt } from './catalogue/open';
import { firstRelease, listProviders } from './catalogue/support';
import { describeKey } from './judge/components';
import { spanIn, type Config } from './read/config';
import { extensionNecessity, type ExtensionKey, type Format } from './read/format';
import type { GitRepository } from './read/repository';
import { VERSION_KEY, VERSION_RULE } from './read/value-errors';

function reopenRepository({ root }: ControlDir, { files }: Context): GitRepository | undefined {
  return openRepositoryAt(root, files);
}

function describeFeature(feature: GitFeature): string[] {
  return [feature.description, `Supported by ${listProviders(feature)}.`];
}

function standing(format: Format, { name }: ExtensionKey): string {
  if (format.version === undefined) return 'There is no format version, so Git discards it.';
  if (extensionNecessity(format) === 'required')
    return 'Required: under format version 1, a Git that does not know it refuses the repository.';
  return needsVersionOne(findExtension(name))
    ? 'It needs format version 1: under version 0, a Git that knows it refuses the repository.'
    : 'Optional: under format version 0, a Git that does not know it ignores it. go-git and dulwich refuse it all the same.';
}

function keyTokens(format: Format, key: ExtensionKey, context: Context): Token[] {
  const { name } = key;
  const known = findExtension(name);
  const paragraphs = [
    describeKey(key, context.declarations) ?? 'No known Git has this extension.',
    standing(format, key),
    ...(known ? [`Known to ${listProviders(known)}.`] : []),
  ];
  return key.all.slice(-MAX_FINDINGS).flatMap(({ config, entry }): Token[] => {
    const span = spanIn(config, { start: entry.start, end: entry.keyEnd });
    const tokens: Token[] = [
      { span, title: name, paragraphs, symbol: { kind: 'feature', detail: extensionNecessity(format) } },
    ];
    const announced = FEATURES.find(
      (each) => switchedThrough(each) === known && findDeclaration(each)?.value === entry.value,
    );
    const value = { start: entry.valueStart, end: entry.end };
    if (announced)
      tokens.push({
        span: spanIn(config, value),
        title: announced.name,
        paragraphs: describeFeature(announced),
      });
    return tokens;
  });
}

/** Only the lines that bear on the format: the rest of a config is not our business. */
export const tokens: Language['tokens'] = (dir, file, context) => {
  const repository = reopenRepository(dir, context);
  if (repository && file === repository.gitfile) {
    const paragraphs = [
      getFeature('gitfile').description,
      msg`The config is ${asPath(repository.config.file)}.`,
    ];
    return [
      { span: byteSpan(0, 'gitdir:'), title: repository.layout, paragraphs, symbol: { kind: 'format' } },
    ];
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
      getFeature('version-1').description,
      `Version 1 is supported by ${listProviders(getFeature('version-1'))}.`,
    ];
    found.push({ span: spanIn(config, entry), title, paragraphs, symbol: { kind: 'format' } });
  }
  for (const { entry } of [...format.promisors.values()].slice(0, MAX_FINDINGS)) {
    const paragraphs = describeFeature(getFeature('promisor-remote'));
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

export const suggest: Language['suggest'] = (dir, file, line, before, context) => {
  const repository = reopenRepository(dir, context);
  if (file !== repository?.config.file) return [];
  const { config, format } = repository;
  const from = before.length - (/[\w-]*$/.exec(before.slice(-100))?.[0].length ?? 0);
  const lead = before.slice(0, from).trim();
  if (lead === '[')
    return [{ text: 'extensions', from, about: 'What a client must know to open the repository.' }];

  const section = sectionAt(config, line);
  const key = /^([\w-]+)\s*=$/.exec(lead)?.[1]?.toLowerCase();
  if (key) {
    const extension = section === 'extensions' ? findExtension(key) : undefined;
    // Any other value would contradict the data.
    const stored = readStoredValue(extension, repository);
    const ofExtension = stored ? [stored] : findValueRule(extension)?.words;
    const words = `${section}.${key}` === VERSION_KEY ? VERSION_RULE.words : ofExtension;
    return (words ?? []).map((text) => ({ text, from }));
  }
  if (lead) return [];
  if (section === 'core' && !format.versionAt) {
    return [{ text: 'repositoryformatversion', from, about: getFeature('version-1').description }];
  }
  if (section !== 'extensions') return [];
  const setElsewhere = (name: string): boolean => {
    const other = format.keys.get(findExtension(name)?.name ?? name.toLowerCase());
    return other !== undefined && spanIn(config, other.entry).line !== line;
  };
  return [
    ...FEATURES.filter(isExtension).map((feature) => ({
      text: feature.name,
      from,
      detail: `git ${firstRelease(CLIENTS[0], feature)}${needsVersionOne(feature) ? ', format version 1' : ''}`,
      about: feature.description,
    })),
    ...context.declarations.features.map(({ name, description }) => ({
      text: name,
      from,
      about: description,
    })),
  ].filter(({ text }) => !setElsewhere(text));
};
