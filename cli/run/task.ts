import type { DelegatedFile } from "../../compiler/compat/delegation.ts";
import type { Header } from "../../compiler/link/binary.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Shipment } from "../../runtime/protocol/parcels.ts";
import type { Subject } from "../results/inputs.ts";

/** A package's binary, ready to run. */
export interface Task extends Subject {
  header: Pick<Header, "deno" | "division" | "extended" | "fuzzTests">;
  /** Its files that the project's own runner is to run. */
  delegated?: DelegatedFile[];
  /** Its folder on this machine, or for a stored binary the working folder. */
  dir: string;
  /** Gives its path, or its parcels. It is not called if the result is cached. */
  binary(): string | Shipment;
  /** The file that it is unpacked from. */
  suite?: string;
  /** The names of the parts that an edit has reached, which go first. That of the package's own tests is empty. */
  edited?: Set<string>;
  /** Its results are replayed at once, but its tests wait for this. */
  startsAfter?: Promise<unknown>;
  /** Hears what its run depended on. */
  onInputs?(inputs: Inputs): void;
  /** Hears which test files have no tests, before its verdict is reported. */
  onEmptyFiles?(paths: string[]): void;
}
