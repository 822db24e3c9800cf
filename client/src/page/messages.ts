import type { Answer, ChangeParams, Compatibility } from '../../../server/src/protocol';

/** From the extension to the page. `key` differs when another thing is shown, and not when the same one has changed. */
export type PageContent = { key: string } & (
  | ({ kind: 'compatibility'; single: boolean } & Compatibility)
  | { kind: 'answers'; title: string; answers: Answer[] }
);

/** What a button on the page asks for that can write something. */
export type WriteRequest =
  { kind: 'change'; params: ChangeParams } | { kind: 'addTarget'; id: string; spec: string };

export type PageRequest = WriteRequest | { kind: 'ready' } | { kind: 'copy' | 'open'; id?: string };
