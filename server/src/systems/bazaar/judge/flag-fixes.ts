import { dirname } from 'node:path';
import type { EditFix, RequestFix } from '../../../model/change';
import { imperative, type Text } from '../../../model/message';
import { fromByteString, nearest, quote, type Line } from '../../../model/text';
import { NECESSITIES, REBASE } from '../catalogue/features';
import { isBlank, words, type Flag } from '../read/format-file';
import { lineFix, makeFix, rewritten, type Part } from '../read/part';

/** The line with its spacing and its necessity's letter case restored. Nothing for fewer than two words. */
function tidied(text: string): { necessity: string; name: string; text: string } | undefined {
  const [first = '', ...rest] = words(text);
  if (!rest.length) return undefined;
  const necessity = NECESSITIES.has(first.toLowerCase()) ? first.toLowerCase() : first;
  return { necessity, name: rest.join(' '), text: [necessity, ...rest].join(' ') };
}

export function weakeningRisk(name: string): { risk: string } {
  return {
    risk: `Clients that do not understand ${quote(name)} will write here, and can damage or drop the data that it stands for.`,
  };
}

export function isRebase({ necessity, name }: Pick<Flag, 'necessity' | 'name'>): boolean {
  return name === REBASE && necessity === 'write-required';
}

function draftLines(text: string): string[] | undefined {
  const assignment = /^([^ =]+) ?= ?([a-z-]+)$/.exec(words(text).join(' '));
  if (assignment && NECESSITIES.has(assignment[2] ?? '')) return [`${assignment[2]} ${assignment[1]}`];
  if (/^\[features\]$/i.test(words(text).join(''))) return [];
  const flag = tidied(text);
  if (!flag || !NECESSITIES.has(flag.necessity) || !/^features? |, | ,/.test(flag.name)) return undefined;
  const names = flag.name
    .replace(/^features? /, '')
    .split(/ ?, ?/)
    .filter(Boolean);
  return names.length ? names.map((name) => `${flag.necessity} ${name}`) : undefined;
}

/** The ways out of a file's flag lines. A safe fix fixes every line of its kind at once. */
export class FlagFixes {
  /** Names that stand, once tidied, under more than one necessity: tidying them could change which one wins. */
  private readonly contested = new Set<string>();

  constructor(private readonly part: Part) {
    const necessities = new Map<string, string>();
    for (const { text } of part.lines.slice(part.markerIndex + 1)) {
      const flag = tidied(text);
      if (!flag) continue;
      if ((necessities.get(flag.name) ?? flag.necessity) !== flag.necessity) this.contested.add(flag.name);
      necessities.set(flag.name, flag.necessity);
    }
  }

  private everyLine(
    title: Text,
    safety: 'safe' | 'guess',
    replace: (line: Line, index: number) => string[] | undefined,
  ): EditFix {
    const { part } = this;
    return makeFix(part, title, safety, () =>
      rewritten(part, (line, index) => (index > part.markerIndex ? replace(line, index) : undefined)),
    );
  }

  blankLines(): EditFix {
    return this.everyLine(imperative('Remove', 'the blank lines'), 'safe', (line) =>
      isBlank(line) ? [] : undefined,
    );
  }

  lineEnds(title: Text): EditFix {
    const { part } = this;
    return makeFix(part, title, 'safe', () => part.lines.map(({ text }) => ({ text, end: '\n' })));
  }

  /** Nothing when the line is already tidy. */
  tidy(index: number): EditFix | undefined {
    const text = this.part.lines[index]?.text ?? '';
    const flag = tidied(text);
    if (!flag || flag.text === text) return undefined;
    const title = imperative('Change', `to ${quote(fromByteString(flag.text))}`);
    if (this.contested.has(flag.name))
      return lineFix(this.part, index, title, weakeningRisk(fromByteString(flag.name)), [flag.text]);
    return this.everyLine(title, 'safe', (line) => {
      const other = tidied(line.text);
      return other && !this.contested.has(other.name) ? [other.text] : undefined;
    });
  }

  /** Nothing when the line is in no draft syntax. */
  draft(index: number): EditFix | undefined {
    if (!draftLines(this.part.lines[index]?.text ?? '')) return undefined;
    return this.everyLine(imperative('Rewrite', 'in the released syntax'), 'guess', ({ text }) =>
      draftLines(text),
    );
  }

  repeats(): EditFix {
    const last = new Map(this.part.flags.map((flag) => [this.part.lines[flag.index]?.text, flag.index]));
    return this.everyLine(imperative('Drop', 'the repeated line'), 'safe', ({ text }, index) =>
      (last.get(text) ?? index) > index ? [] : undefined,
    );
  }

  keepOnly(kept: Flag): EditFix {
    const others = new Set(
      this.part.flags
        .filter((flag) => flag.rawName === kept.rawName && flag !== kept)
        .map(({ index }) => index),
    );
    const title = imperative('Keep', `only ${quote(`${kept.necessity} ${kept.name}`)}`);
    const safety = kept.necessity === 'optional' ? weakeningRisk(kept.name) : 'guess';
    return makeFix(this.part, title, safety, () =>
      rewritten(this.part, (_, index) => (others.has(index) ? [] : undefined)),
    );
  }

  change(index: number, text: string): EditFix {
    return lineFix(this.part, index, imperative('Change', `to ${quote(fromByteString(text))}`), 'guess', [
      text,
    ]);
  }

  removeLine(index: number, safety: 'guess' | { risk: string }): EditFix {
    return lineFix(this.part, index, imperative('Remove', 'the line'), safety, []);
  }

  /** For a line with one word. */
  completions(index: number): EditFix[] {
    const [word = ''] = words(this.part.lines[index]?.text ?? '');
    if (NECESSITIES.has(word.toLowerCase()) || word.startsWith('#')) return [this.removeLine(index, 'guess')];
    const necessity = [...NECESSITIES.keys()].find((known) => word.startsWith(known));
    const name = word.slice(necessity?.length).replace(/^[:=]/, '');
    const texts = necessity && name ? [`${necessity} ${name}`] : [`optional ${word}`, `required ${word}`];
    return [
      ...texts.map((text) => this.change(index, text)),
      this.removeLine(index, weakeningRisk(fromByteString(word))),
    ];
  }

  /** What the line was probably meant to say. */
  corrections(flag: Flag): EditFix[] {
    const { index, rawNecessity, rawName } = flag;
    const plain = this.draft(index) ?? this.tidy(index);
    if (plain) return [plain];
    if (NECESSITIES.has(rawNecessity)) return [];
    if (rawNecessity.startsWith('#')) return [this.removeLine(index, 'guess')];
    if (NECESSITIES.has(rawName)) return [this.change(index, `${rawName} ${rawNecessity}`)];
    const guess = nearest(rawNecessity, NECESSITIES.keys(), 3);
    return guess ? [this.change(index, `${guess} ${rawName}`)] : [];
  }

  /** Lets in clients that lack the feature. A rebase's flag is for the rebase commands to clear. */
  loosenings(flag: Flag): RequestFix[] {
    const { exact, flags, lines, file, within } = this.part;
    if (isRebase(flag) || !exact) return [];
    const { name, rawName } = flag;
    const [root, component] = [dirname(within), file];
    const isRequired = flags.some((other) => other.rawName === rawName && other.necessity !== 'optional');
    const remove: RequestFix = {
      title: imperative('Remove', quote(name)),
      asksFirst: isRequired,
      safety: isRequired ? 'risky' : 'guess',
      request: { kind: 'disable', name, component },
      root,
    };
    const everyLineParses = flags.length === lines.length - 1;
    if (flag.necessity === 'optional' || !everyLineParses) return [remove];
    const request = { kind: 'enable', name, component, necessity: 'optional' } as const;
    return [
      {
        title: imperative('Make', `${quote(name)} optional`),
        asksFirst: true,
        safety: 'risky',
        request,
        root,
      },
      remove,
    ];
  }
}
