import { clientLabel, couldNotBeAsked } from '../../model/client';
import type { Finding } from '../../model/finding';
import type { Suggestion, Token } from '../../model/reference';
import { fromByteString } from '../../model/text';
import { mainRole } from '../../model/verdict';
import type { Context, Language } from '../system';
import type { Catalogue } from './catalogue';
import { markerEntry } from './catalogue/entries';
import { APPEND_ONLY, describeNecessity, FLAGS_SINCE, isProposed, NECESSITIES } from './catalogue/features';
import { carriesFlags, markerLine, markerTitle, type Marker } from './catalogue/markers';
import { listProvidedFlags } from './client/ask';
import { providesFlag } from './judge/client-limits';
import { aboutFeature } from './judge/components';
import type { BranchConfig } from './read/config-edit';
import { lineSpan, type Part } from './read/part';
import { readDirectory } from './read/repository';

const SETTINGS = new Map([
  [APPEND_ONLY.key, 'When True, history may only grow. Needs branch format 6 (bzr 0.15).'],
  ['bound', 'When True, commits go to bound_location first.'],
  ['bound_location', 'The branch that this one is, or last was, bound to.'],
  ['parent_location', 'The default place to pull and merge from.'],
  ['push_location', 'The default place to push to.'],
  [
    'stacked_on_location',
    'The branch that holds the history that this one lacks. Needs branch format 7 (bzr 1.6).',
  ],
]);

const REST_OF_LINE = /^.*/;
const REST_OF_KEY = /^\w*( *= *)?/;

function find(
  root: string,
  file: string,
  context: Context,
): { catalogue: Catalogue; part?: Part; config?: BranchConfig } {
  const { resolver, resolved, others } = readDirectory(root, context);
  const branchesByDir = [resolved, ...others];
  return {
    catalogue: resolver.catalogue,
    part: branchesByDir.flatMap(({ parts }) => [...parts]).find((part) => part.file === file),
    config: branchesByDir
      .flatMap(({ branches }) => branches)
      .find(({ policy }) => policy.config.file === file)?.policy.config,
  };
}

function aboutMarker(marker: Marker, catalogue: Catalogue): string[] {
  const { since, status, replacement, supports, usedBy, providedBy, description } = markerEntry(
    marker,
    catalogue,
  );
  return [
    [since && `Since bzr ${since}.`, `Status: ${status}.`, replacement && `Use ${replacement} instead.`]
      .filter(Boolean)
      .join(' '),
    description,
    supports?.length ? `Supports ${supports.join(', ')}.` : undefined,
    usedBy?.length ? `Part of ${usedBy.join(', ')}.` : undefined,
    providedBy && `Provided by ${providedBy}.`,
  ].filter((paragraph): paragraph is string => Boolean(paragraph));
}

export const tokens: Language['tokens'] = ({ root }, file, context) => {
  const { catalogue, part, config } = find(root, file, context);
  if (config) {
    return config.settings.flatMap(({ key, keySpan, section }) => {
      const about = section ? undefined : SETTINGS.get(key);
      return about
        ? { span: keySpan, title: key, paragraphs: [about], symbol: { kind: 'feature' as const } }
        : [];
    });
  }
  if (!part) return [];
  const { marker } = part;
  const head: Token[] = marker
    ? [
        {
          span: lineSpan(part, part.markerIndex),
          title: `Bazaar ${markerTitle(marker)}`,
          paragraphs: aboutMarker(marker, catalogue),
          symbol: { kind: 'format' },
        },
      ]
    : [];
  return head.concat(
    part.flags.flatMap((flag): Token[] => {
      const { necessity, name } = flag;
      const since =
        NECESSITIES.has(necessity) && !isProposed(necessity)
          ? [`Since bzr ${FLAGS_SINCE}; older releases refuse any flag.`]
          : [];
      const providers = context.clients.map((client) => {
        const answer = providesFlag(client, flag)
          ? 'provides it'
          : couldNotBeAsked(client)
            ? 'could not be asked'
            : 'does not provide it';
        return `${clientLabel(client)} (${mainRole(client)}) ${answer}.`;
      });
      return [
        { span: flag.necessitySpan, title: necessity, paragraphs: [describeNecessity(necessity), ...since] },
        {
          span: flag.nameSpan,
          title: name,
          paragraphs: [aboutFeature(name, catalogue), ...providers],
          symbol: { kind: 'feature', detail: necessity },
        },
      ];
    }),
  );
};

function suggestSettings(config: BranchConfig, before: string): Suggestion[] {
  const boolean = /^\s*(?:append_revisions_only|bound)\s*=\s*/.exec(before);
  if (boolean) return ['True', 'False'].map((text) => ({ text, from: boolean[0].length }));
  if (/[=#[]/.test(before)) return [];
  const unset = [...SETTINGS].filter(([key]) => !config.settings.some((setting) => setting.key === key));
  return unset.map(([key, about]) => ({
    text: `${key} = `,
    from: before.search(/\S|$/),
    rest: REST_OF_KEY,
    about,
  }));
}

/** What the fixes would write. They go by the directory's other markers and by its data. */
function listFittingMarkers(findings: Finding[], file: string): string[] {
  return findings
    .flatMap(({ fixes = [] }) => fixes)
    .flatMap((fix) =>
      'edit' in fix && fix.edit.file === file ? (fix.edit.content?.toString('latin1') ?? []) : [],
    );
}

export const suggest: Language['suggest'] = ({ root, findings }, file, line, before, context) => {
  const { catalogue, part, config } = find(root, file, context);
  if (config) return suggestSettings(config, before);
  if (!part) return [];
  if (line === 0) {
    const fitting = listFittingMarkers(findings, file);
    const rank = (marker: Marker): number => {
      if (fitting.some((text) => text.startsWith(marker.text))) return 0;
      return marker.status === 'default' ? 1 : 2;
    };
    return catalogue.markers
      .filter(({ kind, status }) => kind === part.kind && status !== 'retired')
      .sort((a, b) => rank(a) - rank(b))
      .map((marker) => ({
        // The newline is part of most markers, and an empty file has none yet.
        text: fromByteString(part.lines[0]?.end ? markerLine(marker) : marker.text),
        from: 0,
        rest: REST_OF_LINE,
        detail: `${marker.name} · ${marker.status}`,
        about: aboutMarker(marker, catalogue).join(' '),
      }));
  }
  if (part.marker && !carriesFlags(part.marker)) return [];
  const from = before.indexOf(' ') + 1;
  if (!from) {
    return [...NECESSITIES.keys()].map((text) => ({
      text,
      from,
      detail: isProposed(text) ? 'proposed' : 'released',
      about: describeNecessity(text),
    }));
  }
  const used = part.flags.filter(({ index }) => index !== line).map(({ name }) => name);
  const names = new Set([
    ...catalogue.features.map(({ name }) => name),
    ...listProvidedFlags(context.clients[0]).map(fromByteString),
  ]);
  return [...names]
    .filter((name) => !used.includes(name))
    .map((text) => ({ text, from, rest: REST_OF_LINE, about: aboutFeature(text, catalogue) }));
};
