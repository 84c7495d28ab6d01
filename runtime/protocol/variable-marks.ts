// A variable that a runner's configuration has merely copied from the environment is not stored. A mark stands in its
// place, and the harness fills that in where the tests run.

/** A key of an object. Its value is a `Listing`. */
export const listingMark = "<tsgo-variables>";

export interface Listing {
  /** Without these, the object had every variable. */
  names?: string[];
  /** Whether the runner only assigns the object to the environment, which has these variables already. */
  isAssigned?: boolean;
}

/** The value, among those that a configuration has set, of a variable that it has removed. */
export const unsetMark = "<tsgo-unset>";

/** It stands for the value, within any string. */
export function valueMark(name: string): string {
  return `<tsgo-variable ${encodeURIComponent(name)}>`;
}

export function hasMarks(value: unknown): boolean {
  return JSON.stringify([value]).includes("<tsgo-variable");
}

/** Gives nothing for a text that is only the mark of a variable that is not set. */
export function fillValueMarks(text: string, valueOf: (name: string) => string | undefined): string | undefined {
  const only = /^<tsgo-variable ([^>]*)>$/.exec(text)?.[1];
  if (only !== undefined) return valueOf(decodeURIComponent(only));
  return text.replace(/<tsgo-variable ([^>]*)>/g, (_, name: string) => valueOf(decodeURIComponent(name)) ?? "");
}

export interface Rewriter {
  /** `path` has the keys that lead to it. Its members are rewritten afterwards. */
  ofObject(object: Record<string, unknown>, path: string[]): Record<string, unknown>;
  /** `label` is what may name it: its key, and the text that comes before it in its array or object. */
  ofText(text: string, label: string): string | undefined;
}

/** Copies JSON data. It also reaches the JSON inside a string, which is how `define` holds its values. */
export function rewrite(value: unknown, rewriter: Rewriter, path: string[] = [], label = ""): unknown {
  if (typeof value === "string") {
    const text = replaceJsonIn(value, (inner) => rewrite(inner, rewriter, [], label));
    return rewriter.ofText(text, label);
  }
  if (typeof value !== "object" || value === null) return value;
  const members = Object.entries(Array.isArray(value) ? value : rewriter.ofObject({ ...value }, path));
  const rewritten = members.map(([key, member], index): [string, unknown] => {
    const previous = members[index - 1]?.[1];
    return [key, rewrite(member, rewriter, [...path, key], typeof previous === "string" ? `${key} ${previous}` : key)];
  });
  if (Array.isArray(value)) return rewritten.map(([, member]) => member);
  return Object.fromEntries(rewritten.filter(([, member]) => member !== undefined));
}

/** What `change` leaves as it is keeps its spelling. */
function replaceJsonIn(text: string, change: (value: unknown) => unknown): string {
  const opening = /[{["]/g;
  let result = "";
  let copied = 0;
  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    const found = jsonAt(text, match.index);
    if (!found) continue;
    opening.lastIndex = found.end;
    const changed = JSON.stringify(change(found.value)) ?? "undefined";
    if (changed === JSON.stringify(found.value)) continue;
    result += text.slice(copied, match.index) + changed;
    copied = found.end;
  }
  return result + text.slice(copied);
}

/** The object, array or string that starts there, if it is JSON. */
function jsonAt(text: string, start: number): { value: unknown; end: number } | undefined {
  const tokens = /"[^"\\]*(?:\\.[^"\\]*)*"|([{[])|([}\]])|[\s,:]+|true|false|null|[\d.eE+-]+/y;
  let depth = 0;
  tokens.lastIndex = start;
  do {
    const token = tokens.exec(text);
    if (!token) return undefined;
    if (token[1]) depth++;
    if (token[2]) depth--;
  } while (depth > 0);
  try {
    return { value: JSON.parse(text.slice(start, tokens.lastIndex)), end: tokens.lastIndex };
  } catch {
    return undefined;
  }
}
