// How a request to stop reaches this process.
import { setInterval } from "./originals.ts";
import { isWindows } from "./platform.ts";

/** In ms. */
const pollInterval = 25;

let poll: (() => void) | undefined;

/** Windows has Ctrl-C, but no signal that one process can send to another. */
export function canHear(signal: string): boolean {
  return !isWindows || signal === "SIGINT";
}

/** Where no signal will come, calls `look` again and again. It takes the place of any earlier one. */
export function pollUnlessSignalled(look: () => void): void {
  if (!isWindows) return;
  if (!poll) setInterval(() => poll!(), pollInterval).unref();
  poll = look;
}
