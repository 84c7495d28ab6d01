// What we and the far side say to each other. It lasts one run, so unlike a binary's protocol it may change.
import type { StopKind } from "../../../runtime/protocol/stopping.ts";

/** The binary's bytes follow this line, unless the far side has kept them. */
export interface Shipment {
  kind: "run";
  job: number;
  size: number;
  sha256: string;
  /** Whether more jobs will run the same binary. */
  isKept: boolean;
  runtimeArgs: string[];
  args: string[];
  input?: string;
}

/** One line of JSON on the far side's stdin. */
export type Command =
  { kind: "open"; token: string } | Shipment | { kind: StopKind | "kill"; job: number } | { kind: "ping" };

/** One frame on its stdout. `data` is base64. */
export type FarMessage =
  | { kind: "hello"; host: string }
  | { kind: "ping" }
  | { kind: "leaving"; cause: string }
  | { kind: "started"; job: number; outputdir: string }
  | { kind: "output"; job: number; data: string }
  | { kind: "artifact"; job: number; path: string; data: string }
  | { kind: "exit"; job: number; code: number | null; signal: string | null; lost?: string };

export const pingInterval = 2000;
