import assert from "node:assert/strict";
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import type { T } from "tsgo/testing";
import { createApp } from "./app.ts";

async function startApp(t: T): Promise<string> {
  const server = createApp().listen(0, "127.0.0.1");
  t.cleanup(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}/orders`;
}

function post(url: string, order: object): Promise<Response> {
  return fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(order) });
}

export async function TestPlacesAnOrder(t: T): Promise<void> {
  const url = await startApp(t);
  assert.deepEqual(await (await post(url, { item: "apple", count: 2 })).json(), { id: 1 });
  assert.deepEqual(await (await fetch(url)).json(), [{ item: "apple", count: 2 }]);
}

export async function TestNamesInvalidFields(t: T): Promise<void> {
  const response = await post(await startApp(t), { item: "", count: 1.5 });
  assert.equal(response.status, 422);
  assert.deepEqual(await response.json(), { invalid: ["item", "count"] });
}
