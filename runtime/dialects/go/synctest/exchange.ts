// An HTTP request and its answer. It holds the clock, except while a server of the same bubble has yet to answer.
import { now, URL } from "../../../host/originals.ts";
import type { Bubble, Hold } from "./bubble.ts";
import { afterglow } from "./sockets.ts";

/** The server's side of an exchange. */
export interface Handling {
  /** Whether the client is sure to hear something, or the handler is, without any time passing. */
  isUnderWay(): boolean;
  redirects(): boolean;
}

/** Those whose answer has not begun to arrive. */
const unanswered = new WeakMap<Bubble, Set<Exchange>>();

export class Exchange implements Hold {
  readonly label = "an HTTP request";
  readonly #waiting: Set<Exchange>;
  readonly #target: string;
  #handling: Handling | undefined;
  #quietFrom = 0;

  constructor(bubble: Bubble, port: unknown, url: string) {
    if (!unanswered.has(bubble)) unanswered.set(bubble, new Set());
    this.#waiting = unanswered.get(bubble)!.add(this);
    this.#target = targetOf(port, url);
  }

  /** Finds the exchange that a request to a server of the bubble belongs to, if the bubble has sent it. */
  static claim(bubble: Bubble, port: unknown, url: string, handling: Handling): Exchange | undefined {
    const target = targetOf(port, url);
    const all = [...(unanswered.get(bubble) ?? [])];
    const found =
      all.find((exchange) => !exchange.#handling && exchange.#target === target) ??
      all.find((exchange) => exchange.#handling?.redirects());
    if (found) found.#handling = handling;
    return found;
  }

  readonly isHolding = (): boolean => !this.#handling || this.#handling.isUnderWay() || now() < this.#quietFrom;

  /** Holds the clock for a while of real time, or until the client hears something. */
  expect(milliseconds: number): void {
    this.#quietFrom = Math.max(this.#quietFrom, now() + milliseconds);
  }

  /** The client has had a part of the answer, or has given up. */
  readonly hear = (): void => {
    this.#waiting.delete(this);
    this.#quietFrom = now() + afterglow;
  };
}

function targetOf(port: unknown, url: string): string {
  const base = "http://host";
  return `${Number(port) || ""} ${URL.canParse(url, base) ? new URL(url, base).pathname : url}`;
}
