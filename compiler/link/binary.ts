// The file format of a binary: a shebang, a header line, the harness, and the package's image.
import type { Division } from "../../runtime/protocol/parts.ts";
import { asciiJson } from "../compile/object.ts";
import { builtFile, type HarnessFile } from "../installation.ts";
import { opening } from "../project/binary-files.ts";
import { hashOf } from "../util/hash.ts";
import { joinSections } from "./layout.ts";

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

export function harnessOf({ extended, division }: Pick<Header, "extended" | "division">): HarnessFile {
  return `${extended ? "extended-" : ""}${division ? "compat-" : ""}harness.js`;
}

export function assembleBinary(header: Omit<Header, "format" | "sha256">, image: Buffer[]): Buffer {
  const hasParts = header.division !== undefined;
  const rest = joinSections(builtFile(harnessOf(header)), image, hasParts);
  const whole: Header = { format: hasParts ? 2 : 1, ...header, sha256: hashOf(...rest) };
  return Buffer.concat([Buffer.from(`${opening}${asciiJson(whole)}\n`), ...rest]);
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
