import assert from "node:assert/strict";
import { slugify } from "./mod.ts";

Deno.test("slugify", async (t) => {
  await t.step("joins words with dashes", () => assert.equal(slugify("Hello, World!"), "hello-world"));
  await t.step("drops accents", () => assert.equal(slugify("Crème brûlée"), "creme-brulee"));
});

Deno.test("a title without words", () => assert.equal(slugify("?!"), "untitled"));
