// Servers that a bubble starts. Their handlers are in the bubble, so they may sleep while a client waits.
import { afterCall, type Patchable, whenLoaded } from "../../../host/intercept.ts";
import { URL } from "../../../host/originals.ts";
import { bun, deno } from "../../../host/platform.ts";
import { type Bubble, captureContext, outside } from "./bubble.ts";
import { holdBody } from "./clients.ts";
import { Exchange } from "./exchange.ts";
import { bindEmitter, holdPromise, isFull } from "./holds.ts";
import { type InBubble, patch } from "./patch.ts";
import { afterglow, noteAccepted } from "./sockets.ts";

type Handler = (request: Request, ...rest: unknown[]) => Response | Promise<Response>;

const label = "a server";
/** In real ms. Bun sends the head of a streamed answer only with its first piece, which may be waiting for the clock. */
const longestDelivery = 500;

export function patchServers(): void {
  whenLoaded("net", ({ Server }) => patch(Server.prototype, "listen", listen));
  // On Bun, an HTTP server is not a net.Server.
  whenLoaded(
    "http",
    ({ Server }) => Object.hasOwn(Server.prototype, "listen") && patch(Server.prototype, "listen", listen),
  );
  patch(deno, "serve", serveOnDeno);
  patch(bun, "serve", serveOnBun);
}

const listen: InBubble = (bubble, args, call, server) => {
  const result: unknown = outside(() => call(args));
  let isStarting = true;
  const release = bubble.hold({ label, isHolding: () => isStarting, isListening: true });
  bindEmitter(bubble, server, (event, first, second) => {
    if (event === "listening" || event === "error") isStarting = false;
    if (event === "close" || (event === "error" && !server.listening)) release();
    if (event === "connection" || event === "secureConnection") {
      noteAccepted(bubble, first);
      bindEmitter(bubble, first);
    }
    if (event === "request") noteRequest(bubble, server.address()?.port, first, second);
  });
  return result;
};

function noteRequest(bubble: Bubble, port: unknown, request: Patchable, response: Patchable): void {
  const isRead = (): boolean => request.readableFlowing || request.listenerCount("readable") > 0;
  const awaitsBody = (): boolean => !request.complete && isRead() && !isFull(request);
  const exchange = Exchange.claim(bubble, port, request.url, {
    isUnderWay: () => response.writableEnded || response.destroyed || awaitsBody(),
    redirects: () => response.writableEnded && isRedirect(response.statusCode),
  });
  bindEmitter(bubble, request);
  bindEmitter(bubble, response);
  for (const name of ["write", "flushHeaders"]) afterCall(response, name, () => exchange?.expect(afterglow));
}

const serveOnDeno: InBubble = (bubble, args, call) => {
  const bound = args.map((arg) => {
    if (typeof arg === "function") return bindHandler(bubble, arg);
    return arg?.handler ? { ...arg, handler: bindHandler(bubble, arg.handler) } : arg;
  });
  const server = outside(() => call(bound));
  void holdPromise(bubble, { label, isHolding: () => false, isListening: true }, server.finished);
  return server;
};

const serveOnBun: InBubble = (bubble, [options, ...rest], call) => {
  const fetch = options.fetch && bindHandler(bubble, options.fetch);
  const server = outside(() => call([{ ...options, fetch }, ...rest]));
  afterCall(server, "stop", bubble.hold({ label, isHolding: () => false, isListening: true }));
  return server;
};

function bindHandler(bubble: Bubble, handler: Handler): Handler {
  const inContext = captureContext();
  return async function (this: unknown, request, ...rest) {
    let response: Response | undefined;
    const exchange = Exchange.claim(bubble, new URL(request.url).port, request.url, {
      isUnderWay: () => false,
      redirects: () => isRedirect(response?.status ?? 0),
    });
    holdBody(bubble, { label: "the body of a request" }, request);
    bubble.wake();
    try {
      response = await inContext(() => handler.call(this, request, ...rest));
      return response;
    } finally {
      exchange?.expect(longestDelivery);
    }
  };
}

function isRedirect(status: number): boolean {
  return status >= 300 && status < 400;
}
