// The file format of a binary: a shebang, a header line, the harness, and the package's image.
import { closeSync, openSync, readSync } from "node:fs";
import type { Division } from "../../runtime/protocol/parts.ts";
import { hashOf } from "../cache/hash.ts";
import { asciiJson } from "../compile/object.ts";
import { builtFile, type HarnessFile } from "../installation.ts";
import { joinParts } from "./layout.ts";

/** The newest that we read. Only a binary with parts has format 2, which an older tsgo would take for an empty one. */
export const formatVersion = 2;

export interface Header {
  format: number;
  package: string;
  /** A hash of what it was built from. */
  id: string;
  /** SHA-256 of all that follows the header line. */
  sha256: string;
  /** Set for a Deno project, with the flags that Deno needs for it. */
  deno?: string[];
  cover?: boolean;
  division?: Division;
  /** Whether its harness has fuzzing and virtual time. */
  extended?: boolean;
  fuzzTests?: string[];
}

// The parenthesis closes at the very end, so a file that is cut short is a syntax error, never an empty pass.
export const opening = "#!/usr/bin/env node\n( // tsgo-binary ";

export function harnessOf({ extended, division }: Pick<Header, "extended" | "division">): HarnessFile {
  return `${extended ? "extended-" : ""}${division ? "compat-" : ""}harness.js`;
}

export function assembleBinary(header: Omit<Header, "format" | "sha256">, image: Buffer[]): Buffer {
  const hasParts = header.division !== undefined;
  const rest = joinParts(builtFile(harnessOf(header)), image, hasParts);
  const whole: Header = { format: hasParts ? 2 : 1, ...header, sha256: hashOf(...rest) };
  return Buffer.concat([Buffer.from(`${opening}${asciiJson(whole)}\n`), ...rest]);
}

export function isBinaryFile(path: string): boolean {
  let descriptor: number | undefined;
  try {
    const start = Buffer.alloc(opening.length);
    descriptor = openSync(path, "r");
    readSync(descriptor, start, 0, start.length, 0);
    return start.toString() === opening;
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** Gives nothing for a file that is not a binary, or whose header is damaged. */
export function readHeader(bytes: Buffer): (Header & { isIntact: boolean }) | undefined {
  if (bytes.toString("latin1", 0, opening.length) !== opening) return undefined;
  const end = bytes.indexOf(0x0a, opening.length);
  try {
    const header = JSON.parse(bytes.toString("latin1", opening.length, end)) as Header;
    return typeof header.package === "string"
      ? { ...header, isIntact: header.sha256 === hashOf(bytes.subarray(end + 1)) }
      : undefined;
  } catch {
    return undefined;
  }
}
