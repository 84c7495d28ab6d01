// Connections. One to a server of the same bubble holds the clock only while something is on its way.
import { beforeCall, type Patchable, whenLoaded } from "../../../host/intercept.ts";
import { now } from "../../../host/originals.ts";
import { type Bubble, currentBubble, outside } from "./bubble.ts";
import { holdEmitter, isFull } from "./holds.ts";
import { patch } from "./patch.ts";

/** In real ms: how long the next piece of an answer is waited for, where nothing tells whether there is one. */
export const afterglow = 25;

/** The servers' ends of connections, by the client's port. */
const accepted = new WeakMap<Bubble, Map<number, Patchable>>();
/** The clients' ends, with the bubble that holds each, if any does. */
const clients = new WeakMap<Patchable, Bubble | undefined>();

export function patchSockets(): void {
  whenLoaded("net", ({ Socket }) => {
    beforeCall(Socket.prototype, "connect", (_, socket) => clients.set(socket, clients.get(socket)));
    patch(Socket.prototype, "connect", (bubble, args, call, socket) => {
      holdSocket(bubble, socket);
      return outside(() => call(args));
    });
    beforeCall(Socket.prototype, "write", (_, socket) => {
      const bubble = currentBubble();
      const isBorrowed = bubble && clients.has(socket) && clients.get(socket) !== bubble && !socket._httpMessage;
      if (isBorrowed) holdUntilAnswered(bubble, socket);
    });
  });
}

export function noteAccepted(bubble: Bubble, socket: Patchable): void {
  if (!accepted.has(bubble)) accepted.set(bubble, new Map());
  accepted.get(bubble)!.set(socket.remotePort, socket);
}

export function holdSocket(bubble: Bubble, socket: Patchable): void {
  if (clients.get(socket) === bubble) return;
  clients.set(socket, bubble);
  let peer: Patchable | undefined;
  const isHolding = (): boolean => {
    const isLeftToRequest = Boolean(socket._httpMessage);
    if (isLeftToRequest) return false;
    peer ??= socket.connecting ? undefined : accepted.get(bubble)?.get(socket.localPort);
    return !peer || socket.destroyed || isUnderWay(socket, peer) || isUnderWay(peer, socket);
  };
  holdEmitter(bubble, { label: "an open connection", isHolding }, socket, "close");
}

/** What a reader has no room for, or has been paused for, will not come by waiting. */
function isUnderWay(from: Patchable, to: Patchable): boolean {
  if (to.destroyed || to._readableState.ended || isFull(to)) return false;
  return from.bytesWritten > to.bytesRead || from.writableEnded || from.destroyed;
}

/** For a connection from before the bubble, such as one of a database's pool. */
function holdUntilAnswered(bubble: Bubble, socket: Patchable): void {
  let { bytesRead } = socket;
  let quietFrom = Infinity;
  const isHolding = (): boolean => {
    if (socket.bytesRead > bytesRead) quietFrom = now() + afterglow;
    bytesRead = socket.bytesRead;
    const isOver = socket.destroyed || now() >= quietFrom;
    if (isOver) release();
    return !isOver;
  };
  const release = bubble.hold({ label: "a write that has had no answer", isHolding });
}
