// HTTP clients. Their pools of connections outlive a bubble, so a request is sent from outside it.
import { type Patchable, whenLoaded } from "../../../host/intercept.ts";
import { URL } from "../../../host/originals.ts";
import { type Bubble, type Hold, outside } from "./bubble.ts";
import { Exchange } from "./exchange.ts";
import { bindEmitter, heldWebStream, holdPromise, isFull } from "./holds.ts";
import { type InBubble, patch } from "./patch.ts";
import { holdSocket } from "./sockets.ts";

const readersOfBody = ["arrayBuffer", "blob", "bytes", "formData", "json", "text"];

export function patchClients(): void {
  patch(globalThis, "fetch", startFetch);
  for (const name of ["http", "https"]) whenLoaded(name, (module) => patch(module, ["request", "get"], startRequest));
}

const startFetch: InBubble = async (bubble, args, call) => {
  const url = String(args[0]?.url ?? args[0]);
  const exchange = new Exchange(bubble, URL.canParse(url) && new URL(url).port, url);
  const answer: Promise<Response> = outside(async () => call(args));
  const response = await holdPromise(bubble, exchange, answer).finally(exchange.hear);
  return holdBody(bubble, exchange, response, exchange.hear);
};

/** Has each way to read a request's or a response's body hold the clock. */
export function holdBody<Message extends Request | Response>(
  bubble: Bubble,
  hold: Hold,
  message: Message,
  onRead?: () => void,
): Message {
  const prototype: Patchable = Object.getPrototypeOf(message);
  const define = (name: string, descriptor: PropertyDescriptor): void =>
    void Object.defineProperty(message, name, { ...descriptor, configurable: true });
  for (const name of readersOfBody.filter((key) => key in prototype))
    define(name, { value: () => holdPromise(bubble, hold, prototype[name].call(message)), writable: true });
  define("clone", { value: () => holdBody(bubble, hold, prototype.clone.call(message), onRead), writable: true });
  const streams = new WeakMap<ReadableStream, ReadableStream>();
  define("body", {
    get() {
      const body: ReadableStream | null = Reflect.get(prototype, "body", message);
      if (body && !streams.has(body)) streams.set(body, heldWebStream(bubble, hold, body, onRead));
      return body && streams.get(body);
    },
  });
  return message;
}

const startRequest: InBubble = (bubble, args, call) => {
  const request: Patchable = outside(() => call(args));
  const exchange = new Exchange(bubble, portIn(args), request.path);
  let response: Patchable | undefined;
  const isHolding = (): boolean => {
    if (request.destroyed && !response) return true;
    if (!response) return (request.writableEnded || request.headersSent) && exchange.isHolding();
    return !response.complete && !response.destroyed && !isFull(response) && exchange.isHolding();
  };
  const release = bubble.hold({ label: exchange.label, isHolding });
  bindEmitter(bubble, request, (event, message, socket) => {
    if (/^(response|upgrade|connect|error|close)$/.test(event)) exchange.hear();
    if (event === "response") {
      response = message;
      bindEmitter(bubble, message, exchange.hear);
    }
    if (event === "upgrade" || event === "connect") holdSocket(bubble, socket);
    if (event === "error" || event === "upgrade" || event === "connect" || event === "close") release();
  });
  return request;
};

function portIn([first, second]: any[]): unknown {
  return second?.port ?? (typeof first === "string" ? new URL(first).port : first?.port);
}
