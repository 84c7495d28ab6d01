import type { Header } from "../../compiler/link/binary.ts";
import type { Binary } from "../../compiler/link/package.ts";
import type { Checkout, EndMessage, Inputs } from "../../runtime/protocol/messages.ts";
import type { Part } from "../../runtime/protocol/parts.ts";

/** A package's binary, ready to run. */
export interface Task {
  name: string;
  header: Pick<Header, "deno" | "division" | "extended" | "fuzzTests">;
  /** Its folder on this machine, or for a stored binary the working folder. */
  dir: string;
  /** Gives the binary's path. It is not called if the result is cached. */
  file(): string;
  /** Set if only this part of it is to run. */
  part?: Part;
  /** From the build. */
  warnings: string[];
  /** Set if it runs in its own checkout. */
  source?: { dir: string; binary: Binary; checkout: Checkout };
  /** Hears what its run depended on. */
  onInputs?(inputs: Inputs): void;
  onCoverage?(coverage: EndMessage["Coverage"]): void;
  /** Hears which test files have no tests, before its verdict is reported. */
  onEmptyFiles?(paths: string[]): void;
}
