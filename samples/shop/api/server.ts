import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { isValidKey, type Store } from "../db/db.ts";

export interface Server {
  url: string;
  stop(): Promise<void>;
}

async function answer(store: Store, request: IncomingMessage): Promise<[status: number, body?: string]> {
  const key = /^\/items\/(.*)$/.exec(request.url ?? "")?.[1];
  if (key === undefined) return [404];
  if (!isValidKey(key)) return [400, "invalid key"];
  switch (request.method) {
    case "GET":
      return store.get(key) === undefined ? [404] : [200, store.get(key)];
    case "PUT":
      return [store.insert(key, await text(request)) ? 201 : 409];
    case "DELETE":
      return [store.remove(key) ? 204 : 404];
    default:
      return [405];
  }
}

/** Serves a store over HTTP, on a free loopback port. */
export async function startServer(store: Store): Promise<Server> {
  const server = createServer(async (request, response) => {
    const [status, body] = await answer(store, request);
    response.writeHead(status).end(body);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      const closed = once(server, "close");
      server.close().closeAllConnections();
      await closed;
    },
  };
}
