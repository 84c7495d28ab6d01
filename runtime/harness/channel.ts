import { now } from "../host/originals.ts";
import type { Outlet } from "../protocol/messages.ts";

export interface ChannelListener {
  /** Called once, if the reader goes away. */
  onClose(): void;
  /** Called when a write has had to wait for the reader. */
  onDelay(milliseconds: number): void;
}

/** A write that takes longer than this has been waiting for its reader. */
const longestFreeWrite = 20;

let channel: { outlet: Outlet; listener: ChannelListener; isOpen: boolean } | undefined;

export function openChannel(outlet: Outlet, listener: ChannelListener): void {
  channel = { outlet, listener, isOpen: true };
}

export function send(message: Parameters<Outlet["write"]>[0]): void {
  if (!channel) return;
  const start = now();
  const isDelivered = channel.outlet.write(message);
  if (!isDelivered && channel.isOpen) {
    channel.isOpen = false;
    channel.listener.onClose();
  }
  const waited = now() - start;
  // A delay moves the deadline, and telling of that must not move it again.
  if (waited > longestFreeWrite && message.Action !== "deadline") channel.listener.onDelay(waited);
}
