import type { Message } from "../protocol/messages.ts";
import type { StopKind } from "../protocol/stopping.ts";

export interface Exit {
  code: number | null;
  signal: string | null;
  /** Set if the machine or the way to it failed, which is no fault of the tests. */
  lost?: string;
}

export interface Listener {
  message(message: Message): void;
  /** Output that did not pass through the harness. */
  raw(bytes: Buffer): void;
  damaged(): void;
  /** Says where a scheduler has placed the binary. */
  placed(host: string): void;
}

export interface Launched {
  /** Asks the binary to wind down. */
  stop(kind: StopKind): void;
  /** Ends the binary and all that it started, at once. */
  kill(): void;
  /** Settles when the process has ended and its output has been read. */
  exited: Promise<Exit>;
}

export interface Start {
  args: string[];
  /** All of its stdin. */
  input?: string;
  /** What its frames are marked with. */
  token: string;
}

/** Starts a binary somewhere. */
export type Launch = (start: Start, listener: Listener) => Launched;
