// What we and the far side say to each other. It lasts one run, so unlike a binary's protocol it may change.
import type { Message } from "../../../runtime/protocol/messages.ts";
import type { StopKind } from "../../../runtime/protocol/stopping.ts";
import type { DepotSpec } from "../../../runtime/supervisor/depot.ts";
import type { Start } from "../../../runtime/supervisor/launcher.ts";

/** The parcels that the far side lacks follow this line. */
export interface Order extends Pick<DepotSpec, "shipment" | "runtimeArgs" | "reuse"> {
  kind: "run";
  job: number;
  size: number;
  sha256: string;
  start: Start;
}

/** One line of JSON on the far side's stdin. */
export type Command =
  { kind: "open"; token: string } | Order | { kind: StopKind | "kill"; job: number } | { kind: "ping" };

/** One frame on its stdout. `data` is base64. */
export type FarMessage =
  | { kind: "hello"; host: string }
  | { kind: "ping" }
  | { kind: "leaving"; cause: string }
  | { kind: "started"; job: number; outputdir: string }
  | { kind: "message"; job: number; message: Message }
  | { kind: "raw"; job: number; data: string }
  | { kind: "damaged"; job: number }
  | { kind: "artifact"; job: number; path: string; data: string }
  | { kind: "exit"; job: number; code: number | null; signal: string | null; lost?: string };

export const pingInterval = 2000;
