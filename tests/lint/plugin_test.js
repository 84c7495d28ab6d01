import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox } from "../support/sandbox.js";
import { repo } from "../support/tools.js";

export async function TestTheLinterNamesTrespassesAndCircles(t) {
  const rules = { "tsgo/rooms": "error", "tsgo/no-circle": "error" };
  const sandbox = new Sandbox(t, {
    ".oxlintrc.json": JSON.stringify({ jsPlugins: [join(repo, "tests/lint/plugin.js")], rules }),
    "cli/lazy.ts": 'export const load = () => import("./typed.ts");',
    "cli/typed.ts": 'import type { load } from "./lazy.ts"; export type Load = typeof load;',
    "compiler/up.ts": 'import "../runtime/protocol/a.ts"; import "../runtime/loader/a.ts";',
    "runtime/dialects/go/across.ts": 'import "../../harness/a.ts"; export * from "../deno/a.ts";',
    "runtime/loader/import.ts": 'import "./require.ts";',
    "runtime/loader/require.ts": 'import "./import.ts";',
  });
  const { stdout } = await sandbox.expect(1, ["oxlint", "--format", "unix"]);
  const messages = [...stdout.matchAll(/^\S+: (.*) \[Error/gm)].map(([, message]) => message);
  assert.deepEqual(messages.sort(), [
    "compiler may not import runtime/loader",
    "runtime/dialects/go may not import runtime/dialects/deno",
    "this import closes a circle: cli/lazy.ts → cli/typed.ts → cli/lazy.ts",
    "this import closes a circle: cli/typed.ts → cli/lazy.ts → cli/typed.ts",
  ]);
}
