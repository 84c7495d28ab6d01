// The paths of the project that a shipped binary's tests have used. A failure may be for one that it does not hold.
import { sep } from "../host/originals.ts";
import { topOfNested } from "../protocol/image.ts";
import { layout } from "./layout.ts";

export type Seeking = "look" | "list" | "change";

/** Each use has a higher number than those before it. A path has that of its latest. */
export const sought: Record<Seeking, Map<string, number>> = { look: new Map(), list: new Map(), change: new Map() };
const mostPaths = 20_000;
let count = 0;

export function noteSought(how: Seeking, path: string): void {
  if (layout.checkout) return;
  const isInCopy = (path + sep).startsWith(topOfNested(layout.root) + sep);
  if (isInCopy && sought[how].size < mostPaths) sought[how].set(path, ++count);
}

export function soughtSoFar(): number {
  return count;
}

export function forgetSought(): void {
  for (const paths of Object.values(sought)) paths.clear();
}
