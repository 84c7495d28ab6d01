// What the loader takes from the disk is no part of the binary, so the same binary may not do the same again.
import type { LateLoad } from "../protocol/messages.ts";
import { callerText } from "./call-sites.ts";

/** Something that cannot be tracked, and the `path:line` that has used it. */
export interface Taint {
  what: string;
  place: string | undefined;
}

let firstUse: Taint | undefined;

export function noteDiskUse(what: string): void {
  firstUse ??= { what, place: callerText() };
}

/** The files that were compiled or loaded because a running module asked for them. */
export const filesFromDisk = new Set<string>();

export const lateLoads = new Map<string, LateLoad>();

export function noteLateLoad(...load: LateLoad): void {
  lateLoads.set(load.join("\0"), load);
}

/** What first made the loader look beyond the binary, if anything has. */
export function firstDiskUse(): Taint | undefined {
  return firstUse;
}
