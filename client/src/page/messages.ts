import type { Answer, ChangeParams, Compatibility } from '../../../server/src/protocol';

/** `key` differs when another thing is shown, and not when the same one has changed. */
export type Shown = { key: string } & (
  ({ kind: 'compatibility' } & Compatibility) | { kind: 'answers'; title: string; answers: Answer[] }
);

/** From the extension to the page. */
export type PageContent = Shown & { canUndo: boolean };

/** What a button on the page asks for that can write something. */
export type WriteRequest =
  { kind: 'change'; params: ChangeParams } | { kind: 'addTarget'; id: string; spec: string };

export type PageRequest = WriteRequest | { kind: 'ready' } | { kind: 'copy' | 'open'; id?: string };
