import assert from "node:assert/strict";
import { isHarmlessBunfig } from "./start-up.ts";

export function TestOnlyTheTablesOfOtherCommandsAreHarmless(): void {
  for (const text of ["", "# note\n", '[install]\nexact = true\r\n[test] # ours\npreload = ["./a.js"]\n'])
    assert.ok(isHarmlessBunfig(text), text);
  for (const text of ['preload = ["./a.js"]', "[install]\n[define]\na = 1", '"preload" = 1\n[test]', "[run]"])
    assert.ok(!isHarmlessBunfig(text), text);
}
