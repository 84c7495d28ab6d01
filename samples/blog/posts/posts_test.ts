import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { Addresses } from "@/posts/posts.ts";

// Both kinds of test can stand in one file.
Deno.test("the first use of a title", () => assert.equal(new Addresses().add("My Day"), "/my-day"));

export function TestRepeatedTitle(t: T): void {
  const addresses = new Addresses();
  addresses.add("My Day");
  const got = addresses.add("My day!");
  if (got !== "/my-day-2") t.errorf("got %q, want %q", got, "/my-day-2");
}
