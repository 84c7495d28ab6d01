// All that a build has seen of the disk. While each observation holds, the same build would have the same outcome.

/** `entry` and `matching` are parts of a folder's listing. Their detail is a name, or a regular expression's source. */
export type ObservationKind = "file" | "listing" | "entry" | "matching" | "kind" | "real" | "time";

export interface Observation {
  kind: ObservationKind;
  path: string;
  detail?: string;
  value: string;
}

export interface Observed {
  observations: Observation[];
  /** False if the work has depended on more than could be observed. */
  isComplete: boolean;
}

let seen: Map<string, Observation> | undefined;
let isComplete = false;

export function startObserving(): void {
  seen = new Map();
  isComplete = true;
}

export function stopObserving(): Observed {
  const observed = { observations: [...(seen?.values() ?? [])], isComplete };
  seen = undefined;
  isComplete = false;
  return observed;
}

/** Whether it is still worth looking at the disk for the sake of an observation. */
export function isObserving(): boolean {
  return isComplete;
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
  isComplete = false;
}
