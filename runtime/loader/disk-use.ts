// What the loader takes from the disk is no part of the binary, so the same binary may not do the same again.
let firstUse: string | undefined;

export function noteDiskUse(what: string): void {
  firstUse ??= what;
}

/** The files that were compiled or loaded because a running module asked for them. */
export const filesFromDisk = new Set<string>();

/** What first made the loader look beyond the binary, if anything has. */
export function firstDiskUse(): string | undefined {
  return firstUse;
}
