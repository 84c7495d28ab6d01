// What we and the far side say to each other. It lasts one launch, so unlike a binary's protocol it may change.
import type { StopKind } from "../../runtime/protocol/messages.ts";

/** The first line of the far side's stdin. The binary's bytes follow it, then one Command a line. */
export interface Shipment {
  token: string;
  size: number;
  sha256: string;
  runtimeArgs: string[];
  args: string[];
}

export type Command = StopKind | "kill" | "ping";

export type FarMessage =
  | { kind: "hello"; host: string; outputdir: string }
  | { kind: "ping" }
  /** A piece of an artifact, in base64. */
  | { kind: "file"; path: string; data: string }
  | { kind: "exit"; code: number | null; signal: string | null; lost?: string };

export const pingInterval = 2000;
