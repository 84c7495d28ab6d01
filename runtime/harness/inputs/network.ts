// A connection is harmless only if it leads to a server of this very process.
import { beforeCall, intercept, interceptLazily, loadBuiltin, observing, whenLoaded } from "../../host/intercept.ts";
import { URL } from "../../host/originals.ts";
import { runtimeName } from "../../host/platform.ts";
import { ownAddresses } from "../guards/resources.ts";
import { words } from "./classes.ts";
import { noteFile, noteTaint } from "./ledger.ts";
import { unknownOption, taintOnCalls } from "./outside.ts";

/** The standard's. A runtime's own can send a request through a socket or a proxy. */
const fetchOptions = words(
  "body cache credentials duplex headers integrity keepalive method mode priority redirect referrer referrerPolicy signal window",
);

export function trackNetwork(): void {
  whenLoaded("net", ({ Socket }) => beforeCall(Socket.prototype, "connect", noteSocket));
  for (const name of ["dns", "dns/promises"]) {
    whenLoaded(name, (module) => {
      const queries = Object.keys(module).filter((key) => /^(resolve|reverse|Resolver|lookupService)/.test(key));
      taintOnCalls(module, queries, "DNS");
      beforeCall(module, "lookup", ([host]) => {
        if (!isLoopback(host)) noteTaint("DNS");
      });
    });
  }
  whenLoaded("dns", () => loadBuiltin("node:dns/promises"));
  // Only on Node is every client built on net.Socket.
  for (const name of runtimeName === "node" ? [] : ["http", "https", "http2", "tls"])
    whenLoaded(name, (module) => taintOnCalls(module, ["request", "get", "connect", "ClientRequest"], "a connection"));
  intercept(globalThis, "fetch", trackFetch);
  const clients = ["WebSocket", "WebSocketStream", "WebTransport", "EventSource"].filter((name) => name in globalThis);
  const noteClient = observing(([url]) => noteUrl(url));
  // Node loads its whole HTTP client at the first look at one of these.
  if (runtimeName !== "node") for (const name of clients) interceptLazily(globalThis, name, noteClient);
  else if (clients.length > 0) loadBuiltin("node:net");
}

function noteSocket(args: any[]): void {
  // Node passes its arguments on as one array, once it has normalised them.
  const [first, second] = Array.isArray(args[0]) ? args[0] : args;
  if (typeof first !== "object") noteConnection(typeof second === "string" ? second : undefined, first);
  else if (first?.path) noteConnection(undefined, first.path);
  else noteConnection(first?.host, first?.port);
}

function trackFetch(call: (args: unknown[]) => Promise<Response>, args: any[]): Promise<Response> {
  const [request, options] = args;
  noteUrl(request?.url ?? request);
  if (runtimeName === "node") loadBuiltin("node:net");
  else if (unknownOption(options, fetchOptions) !== undefined) noteTaint("an option of fetch");
  return call(args).then(
    (response) => {
      if (response.redirected) noteUrl(response.url);
      return response;
    },
    (error: unknown) => {
      noteTaint("a failed request");
      throw error;
    },
  );
}

function noteUrl(target: unknown): void {
  const url = URL.canParse(String(target)) ? new URL(String(target)) : undefined;
  if (url?.protocol === "file:") noteFile("read", url);
  else if (url && url.protocol !== "data:" && url.protocol !== "blob:") noteConnection(url.hostname, url.port);
}

function noteConnection(host: unknown, address: unknown): void {
  if (!isLoopback(host) || !ownAddresses().includes(String(address))) noteTaint("a connection");
}

function isLoopback(host: unknown): boolean {
  return !host || /^(localhost|127\.0\.0\.1|0\.0\.0\.0|\[?::1?\]?)$/.test(String(host));
}
