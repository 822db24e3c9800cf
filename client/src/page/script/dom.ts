/// <reference lib="dom" />
/// <reference lib="dom.iterable" />
import type { PageRequest, PageState } from '../messages';

declare function acquireVsCodeApi(): {
  postMessage(request: PageRequest): void;
  getState(): PageState | undefined;
  setState(state: PageState): void;
};

export const editor = acquireVsCodeApi();

type Child = Node | string | false | undefined;

/** A string only ever becomes a text node, so no name from a repository can turn into markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.flatMap((child) => child || []));
  return made;
}

/** `name` tells it from others with the same title: for a screen reader, and for the focus after a redraw. */
export function button(
  title: string,
  action: PageRequest | (() => void),
  style = '',
  name = title,
): HTMLButtonElement {
  const made = element(
    'button',
    { type: 'button', class: style, 'data-key': name, 'aria-label': name },
    title,
  );
  made.onclick = ({ detail: clickCount }) => {
    if (typeof action === 'function') action();
    // The second half of a double click would repeat the change, or hit a button that has taken this one's place.
    else if (clickCount < 2) editor.postMessage(action);
  };
  return made;
}
