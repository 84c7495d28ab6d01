import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import type { B, T, TB } from "tsgo/testing";
import { isValidKey, Store } from "./db.ts";

// Test scope: whoever calls this gets a store of its own, closed when it ends.
function newStore(t: TB, dir = t.tempDir()): Store {
  t.helper();
  const store = new Store(dir);
  t.cleanup(() => store.close());
  return store;
}

export function TestInsert(t: T): void {
  const store = newStore(t);
  if (!store.insert("apple", "3")) t.fatal("the first insert was refused");
  if (store.insert("apple", "4")) t.error("a second insert of the same key was accepted");
  assert.equal(store.get("apple"), "3");
}

export function TestReopen(t: T): void {
  const dir = t.tempDir();
  const first = newStore(t, dir);
  first.insert("apple", "3");
  first.insert("pear", "5");
  first.remove("apple");
  first.close();
  assert.deepEqual(t.use(new Store(dir)).keys(), ["pear"]);
}

export function TestReadsAnOldLog(t: T): void {
  const dir = t.tempDir();
  copyFileSync("testdata/store.log", join(dir, "store.log"));
  assert.deepEqual(newStore(t, dir).keys(), ["fig", "plum"]);
}

// Group scope: the subtests share their parent's store, which closes after the last of them.
export async function TestStockFlow(t: T): Promise<void> {
  const store = newStore(t);
  await t.run("insert", () => assert.ok(store.insert("apple", "3")));
  await t.run("query", () => assert.equal(store.get("apple"), "3"));
  await t.run("remove", () => {
    assert.ok(store.remove("apple"));
    assert.deepEqual(store.keys(), []);
  });
}

export async function TestIsValidKey(t: T): Promise<void> {
  const cases = [
    { name: "a word", key: "apple", want: true },
    { name: "digits and dashes", key: "7-up", want: true },
    { name: "empty", key: "", want: false },
    { name: "a path", key: "../etc", want: false },
    { name: "too long", key: "a".repeat(33), want: false },
  ];
  for (const { name, key, want } of cases) {
    await t.run(name, (t) => {
      const got = isValidKey(key);
      if (got !== want) t.errorf("isValidKey(%q) = %t, want %t", key, got, want);
    });
  }
}

export function ExampleIsValidKey(): void {
  console.log(isValidKey("apple"), isValidKey("Apple"));
  // Output: true false
}

export function BenchmarkGet(b: B): void {
  const store = newStore(b);
  store.insert("apple", "3");
  while (b.loop()) b.keep(store.get("apple"));
}
