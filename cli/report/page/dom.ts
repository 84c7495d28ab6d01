/// <reference lib="dom" />
import type { PageNode } from "./data.ts";

const pageSize = 200;

/** Strings become text nodes, so nothing that a test prints can become markup. */
export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** Draws a long list a page at a time. */
export function appendPaged<Item>(
  parent: HTMLElement,
  items: Item[],
  draw: (item: Item) => Node,
  size = pageSize,
): void {
  parent.append(...items.slice(0, size).map(draw));
  if (items.length <= size) return;
  const more = make("button", "more", `Show more (${items.length - size} left)`);
  more.addEventListener("click", () => {
    more.remove();
    appendPaged(parent, items.slice(size), draw, size);
  });
  parent.append(more);
}

/** A `details` whose content is drawn when it is first opened. */
export function lazyDetails(
  summary: HTMLElement,
  isOpen: boolean,
  fill: (body: HTMLElement) => void,
): HTMLDetailsElement {
  const details = make("details", "", summary);
  const fillOnce = (): void => {
    const isFilled = details.children.length > 1;
    if (details.open && !isFilled) fill(details.appendChild(make("div", "body")));
  };
  details.open = isOpen;
  details.addEventListener("toggle", fillOnce);
  fillOnce();
  return details;
}

export function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${Math.round(milliseconds)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

export function heading(node: PageNode, label: string): (Node | string)[] {
  const notes = node.notes.map((note) => make("span", "note", note));
  return [
    make("span", `verdict ${node.verdict}`, node.verdict),
    make("span", "name", label),
    ...notes,
    make("span", "time", duration(node.elapsed)),
  ];
}

const lineKinds = { removed: /^ {8}- /, added: /^ {8}\+ /, culprit: /^ *> +\d+ \|/ };
const mostColouredLines = 2000;

function coloured(line: string): Node | string {
  const kind = Object.entries(lineKinds).find(([, pattern]) => pattern.test(line))?.[0];
  return kind ? make("span", kind, line) : line;
}

export function outputOf({ output, rerun }: PageNode): Node[] {
  const lines = output.split(/(?<=\n)/);
  const pre = make("pre", "", ...(lines.length > mostColouredLines ? [output] : lines.map(coloured)));
  return [...(output ? [pre] : []), ...(rerun ? [make("code", "rerun", rerun)] : [])];
}
