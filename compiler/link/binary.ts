// The file format of a binary: a shebang, a header line, the harness, and the package's image.
import type { Traits } from "../../runtime/protocol/suite.ts";
import { asciiJson } from "../compile/object.ts";
import { builtFile, type HarnessFile } from "../installation.ts";
import { opening } from "../project/binary-files.ts";
import { hashOf } from "../util/hash.ts";
import { joinSections, joinSuiteSections } from "./layout.ts";

/** The newest that we read. A package's binary has format 1, or 2 if it has parts. */
export const suiteFormat = 3;

export interface Header extends Traits {
  format: number;
  /** A hash of what it was built from. */
  id: string;
  /** SHA-256 of all that follows the header line. */
  sha256: string;
}

export function harnessOf({ extended, division }: Pick<Header, "extended" | "division">): HarnessFile {
  return `${extended ? "extended-" : ""}${division ? "compat-" : ""}harness.js`;
}

export function assembleBinary(header: Omit<Header, "format" | "sha256">, image: Buffer[]): Buffer {
  const hasParts = header.division !== undefined;
  const rest = joinSections(builtFile(harnessOf(header)), image, hasParts);
  return withHeader({ format: hasParts ? 2 : 1, ...header }, rest);
}

/** `name` is what a tsgo that is too old for it shows. */
export function assembleSuite(name: string, payload: Buffer): Buffer {
  const rest = joinSuiteSections(builtFile("suite.js"), payload);
  return withHeader({ format: suiteFormat, package: name, id: hashOf(payload) }, rest);
}

function withHeader(header: Omit<Header, "sha256">, rest: Buffer[]): Buffer {
  const whole: Header = { ...header, sha256: hashOf(...rest) };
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
