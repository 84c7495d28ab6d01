// All that a build has seen of the disk. While each observation holds, the same build would have the same outcome.

/** `entry` and `matching` are parts of a folder's listing. Their detail is a name, or a regular expression's source. */
export type ObservationKind = "file" | "listing" | "entry" | "matching" | "kind" | "real" | "time";

export interface Observation {
  kind: ObservationKind;
  path: string;
  detail?: string;
  value: string;
}

let seen: Map<string, Observation> | undefined;

export function startObserving(): void {
  seen = new Map();
}

/** Gives nothing if the work has depended on more than could be observed. */
export function stopObserving(): Observation[] | undefined {
  const all = seen && [...seen.values()];
  seen = undefined;
  return all;
}

export function isObserving(): boolean {
  return seen !== undefined;
}

export function hasObserved(kind: ObservationKind, path: string): boolean {
  return Boolean(seen?.has(kind + path));
}

/** The value is worked out only if anyone is observing. */
export function observe(kind: ObservationKind, path: string, valueOf: () => string, detail?: string): void {
  if (!seen) return;
  const name = detail === undefined ? kind + path : `${kind}${path}\0${detail}`;
  const value = valueOf();
  const earlier = seen.get(name);
  if (!earlier) seen.set(name, { kind, path, detail, value });
  else if (earlier.value !== value) noteUnobserved();
}

/** For work whose outcome is not settled by what we have read, such as that of a tool which could not be cached. */
export function noteUnobserved(): void {
  seen = undefined;
}
