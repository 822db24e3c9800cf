import type { Code } from './codes';
import type { Span } from './finding';
import type { Text } from './message';

// Answers that come from a catalogue. All text is plain; a front end escapes it.

export interface FormatEntry {
  system: string;
  /** What kind of thing it is: "named format", "repository marker", "requirement", "extension". */
  kind: string;
  name: string;
  aliases?: string[];
  /** The text that stands in the file, without its newline. */
  marker?: string;
  /** For a named format: each component's marker. */
  markers?: Record<string, string>;
  /** For a marker: the named formats that use it. */
  usedBy?: string[];
  /** The first version that reads it; absent when that is not known. */
  since?: string;
  status: 'default' | 'stable' | 'deprecated' | 'experimental' | 'retired';
  replacement?: string;
  supports?: string[];
  providedBy?: string;
  description?: string;
}

/** A sentence. One that names our command line is left out where there are buttons. */
export type Sentence = Text | { forTerminal: string };

export const isForTerminal = (sentence: Sentence): sentence is { forTerminal: string } =>
  typeof sentence === 'object' && 'forTerminal' in sentence;

/** Picks findings by their code, or by their file as named from the root. With no code, any problem in that file. */
export type FindingPattern = Code | { code?: Code; file: RegExp };

/** What an error's wording says, before any directory is looked at. */
export interface Meaning {
  /** One line: what is needed. */
  summary: string;
  details: Sentence[];
  /** What is in the way, where the error tells: any one of `features`, or else whatever stops some release of `client`. */
  obstacle?: {
    client?: string;
    features: string[];
    /** A sentence that names it and no release, since the rest of a repository may need a later one. */
    cause?: string;
    /** The error lists all that its client lacks, so a release that lacks more did not print it. */
    namesAll?: boolean;
  };
  /** The error has other causes too. This one is left out where another is found. */
  uncertain?: boolean;
  /** It speaks of a fault that shows among the findings for as long as it lasts. */
  isFault?: boolean;
  /** The findings that it stands for. The fixes of no others are offered. */
  findings?: FindingPattern[];
  /** The codes among those that the probe looks for only when it is asked to. */
  suspectedCodes?: string[];
  /** Further details, for when the repository is not at hand to judge and to plan for. */
  elsewhere?: Text[];
}

/** A word of a format file that has a meaning; it gives a hover and, with `symbol`, an outline entry. */
export interface Token {
  span: Span;
  title: string;
  paragraphs: Text[];
  symbol?: { kind: 'format' | 'feature'; detail?: string };
}

export interface Suggestion {
  text: string;
  /** The column from which the text replaces what stands before the cursor. */
  from: number;
  /** What it replaces after the cursor, where that is not just the rest of the word. */
  rest?: RegExp;
  detail?: string;
  about?: string;
}

export interface Transfer {
  /** Absent when it is not known. */
  possible?: boolean;
  reason: string;
}

export interface ConversionChoice<Obstacle = Text> {
  name: string;
  description: string;
  isDefault: boolean;
  /** Why it cannot be reached; absent when it can. */
  obstacle?: Obstacle;
}
