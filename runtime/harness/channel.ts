import type { Message } from "../protocol/messages.ts";

let deliver: (message: Message) => void = () => {};

/** Chooses where the harness's messages go: to a supervisor, or to a report made in this process. */
export function openChannel(destination: (message: Message) => void): void {
  deliver = destination;
}

export function send(message: Message): void {
  deliver(message);
}
