import type { Answer, ChangeParams, Compatibility } from '../../../server/src/protocol';

/** What the page is about. It is asked again when the workspace changes, so that an answer follows its own fix. */
export type Subject =
  | { kind: 'compatibility'; id?: string }
  | { kind: 'explain'; error: string }
  | { kind: 'compare'; title: string; id: string; other: string };

/** What the editor keeps of the page while its tab is hidden, and across a reload of the window. */
export interface PageState {
  subject?: Subject;
  filter: string;
}

/** `key` differs when another thing is shown, and not when the same one has changed. */
export type Shown = { key: string } & (
  ({ kind: 'compatibility' } & Compatibility) | { kind: 'answers'; title: string; answers: Answer[] }
);

/** From the extension to the page. */
export type PageContent = Shown & { subject: Subject; canUndo: boolean };

/** What a button on the page asks for that can write something. */
export type WriteRequest =
  { kind: 'change'; params: ChangeParams } | { kind: 'addTarget'; id: string; spec: string };

export type PageRequest = WriteRequest | { kind: 'ready' } | { kind: 'copy' | 'open'; id?: string };
