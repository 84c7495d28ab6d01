import assert from "node:assert/strict";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { M, T } from "tsgo/testing";
import { Store } from "../db/db.ts";
import { type Server, startServer } from "./server.ts";

let server: Server;

// Package scope: one server for every test.
export async function TestMain(m: M): Promise<number> {
  const dir = mkdtempSync(join(tmpdir(), "shop-"));
  const store = new Store(dir);
  server = await startServer(store);
  try {
    return await m.run();
  } finally {
    await server.stop();
    store.close();
    rmSync(dir, { recursive: true });
  }
}

async function call(method: string, key: string, body?: string): Promise<{ status: number; body: string }> {
  const response = await fetch(`${server.url}/items/${key}`, { method, body });
  return { status: response.status, body: await response.text() };
}

async function addItem(t: T, key: string, value: string): Promise<void> {
  t.helper();
  const { status } = await call("PUT", key, value);
  if (status !== 201) t.fatalf("PUT %s: status %d, want 201", key, status);
  t.cleanup(() => call("DELETE", key));
}

export async function TestPutThenGet(t: T): Promise<void> {
  await t.parallel();
  await addItem(t, "apple", "3");
  assert.deepEqual(await call("GET", "apple"), { status: 200, body: "3" });
}

export async function TestRefusals(t: T): Promise<void> {
  await t.parallel();
  const cases = [
    { name: "missing item", method: "GET", key: "nothing", want: 404 },
    { name: "invalid key", method: "GET", key: "NO", want: 400 },
    { name: "unknown method", method: "POST", key: "apple", want: 405 },
  ];
  for (const { name, method, key, want } of cases) {
    await t.run(name, async (t) => {
      await t.parallel();
      const { status } = await call(method, key);
      if (status !== want) t.errorf("%s %s: status %d, want %d", method, key, status, want);
    });
  }
}

// All three scopes: the package's server, the group's item, and an item for each parallel subtest.
export async function TestBaskets(t: T): Promise<void> {
  await addItem(t, "price-list", "apple=3");
  for (const basket of ["basket-1", "basket-2", "basket-3"]) {
    await t.run(basket, async (t) => {
      await t.parallel();
      await addItem(t, basket, "apple");
      assert.equal((await call("GET", "price-list")).body, "apple=3");
      assert.equal((await call("PUT", basket, "pear")).status, 409);
    });
  }
}
