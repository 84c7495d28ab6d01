import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox } from "../support/sandbox.js";
import { repo } from "../support/tools.js";

export async function TestTheLinterNamesTrespassesAndCircles(t) {
  const rules = { "tsgo/rooms": "error", "tsgo/no-circle": "error" };
  const sandbox = new Sandbox(t, {
    ".oxlintrc.json": JSON.stringify({ jsPlugins: [join(repo, "tests/lint/plugin.js")], rules }),
    "cli/run/lazy.ts": 'export const load = () => import("./typed.ts");',
    "cli/run/typed.ts": 'import type { load } from "./lazy.ts"; export type Load = typeof load;',
    "cli/process/up.ts": 'import "../terminal/a.ts"; import "../../compiler/build/a.ts"; import "../run/a.ts";',
    "compiler/scan/out.ts": 'import "../../runtime/protocol/a.ts"; import "../../runtime/loader/a.ts";',
    "compiler/compile/formats/up.ts": 'import "../../syntax/a.ts"; import type { A } from "../../compat/a.ts";',
    "compiler/stray.ts": 'import "./util/a.ts";',
    "runtime/dialects/go/across.ts": 'import "../../harness/a.ts"; export * from "../deno/a.ts";',
    "runtime/loader/import.ts": 'import "./require.ts";',
    "runtime/loader/require.ts": 'import "./import.ts";',
  });
  const { stdout } = await sandbox.expect(1, ["oxlint", "--format", "unix"]);
  const messages = [...stdout.matchAll(/^\S+: (.*) \[Error/gm)].map(([, message]) => message);
  assert.deepEqual(messages.sort(), [
    "cli/process may not import cli/run",
    "compiler/compile may not import compiler/compat",
    "compiler/scan may not import runtime/loader",
    "compiler/stray.ts is not a room: move the file, or add the room to tests/lint/rooms.js",
    "runtime/dialects/go may not import runtime/dialects/deno",
    "this import closes a circle: cli/run/lazy.ts → cli/run/typed.ts → cli/run/lazy.ts",
    "this import closes a circle: cli/run/typed.ts → cli/run/lazy.ts → cli/run/typed.ts",
  ]);
}
