import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import type { Verdict } from "../../runtime/protocol/events.ts";
import { differences, Verdicts } from "./verdicts.ts";

/** As in `a/b=pass`. The package's own verdict has no name. */
function verdictsOf(text: string): Verdicts {
  const verdicts = new Verdicts();
  for (const [Test, Action] of text.match(/\S+/g)?.map((word) => word.split("=")) ?? [])
    verdicts.add({ Package: "p", Test: Test || undefined, Action: Action as Verdict });
  return verdicts;
}

const cases = {
  alike: ["a=pass b=fail =fail", "b=fail a=pass =fail", ""],
  "only the innermost": ["a/b=pass a=pass =pass", "a/b=fail a=fail =fail", "a/b:pass>fail"],
  "a file that does not load": ["a/b/c=pass a/b=pass a=pass =pass", "a=fail =fail", "a:pass>fail"],
  "fewer cases": ["a/1=pass a/2=pass a=pass =pass", "a/1=pass a=pass =pass", "a/2:pass>"],
  "a skip": ["a=pass =pass", "a=skip =pass", "a:pass>skip"],
  "other titles": ["a/1/x=pass a/1=pass a=pass =pass", "a/2/x=pass a/2=pass a=pass =pass", ""],
  "another title with fewer cases": ["1/x=pass 1=pass =pass", "2=pass =pass", "1:pass> 2:>pass"],
  "the package alone": ["a=pass =pass", "a=pass =fail", ":pass>fail"],
  "a missing package": ["a=pass =pass", "", ":pass>"],
  "a package of benchmarks": ["", "=pass", ""],
};

export async function TestDifferences(t: T): Promise<void> {
  for (const [name, [inPlace, shipped, expected]] of Object.entries(cases)) {
    await t.run(name, () => {
      const found = differences(verdictsOf(inPlace!), verdictsOf(shipped!));
      assert.equal(found.map(({ test, before = "", after = "" }) => `${test}:${before}>${after}`).join(" "), expected);
    });
  }
}
