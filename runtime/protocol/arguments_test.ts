import assert from "node:assert/strict";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { type Flag, parseInteger, splitArguments, UsageError } from "./arguments.ts";

const table: Record<string, Flag> = {
  run: { value: "REGEX", help: "" },
  list: { value: "[REGEX]", implied: ".", help: "" },
  verbose: { alias: "v", help: "" },
  p: { value: "N", help: "" },
};
const split = (...args: string[]) => splitArguments(args, table, "tsgo test");

export function TestEverySpellingCarriesAnyValue(): void {
  const spelling = fc.constantFrom("--run", "-run", "-test.run", "--test.run");
  const property = fc.property(spelling, fc.string({ unit: "binary" }), (flag, value) => {
    const want = { flags: [["run", value]], positionals: [], rest: [] };
    assert.deepEqual(split(flag, value), want);
    assert.deepEqual(split(`${flag}=${value}`), want);
  });
  fc.assert(property, { seed: 1 });
}

export function TestAnyArgumentsAreSplitOrRefused(): void {
  const word = fc.oneof(fc.constantFrom("-v", "--run", "--list", "-p2", "--", "-", "--v=0", "./a"), fc.string());
  const property = fc.property(fc.array(word), (args) => {
    try {
      const { flags, positionals, rest } = split(...args);
      assert.ok(flags.every(([name]) => name in table));
      assert.ok(positionals.every((positional) => args.includes(positional)));
      assert.deepEqual(rest, args.slice(args.length - rest.length));
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  });
  fc.assert(property, { seed: 2, numRuns: 500 });
}

export async function TestFlags(t: T): Promise<void> {
  const cases: [args: string, flags: string, positionals?: string][] = [
    ["-v ./a", "verbose=true", "./a"],
    ["-test.v=test2json", "verbose=true"],
    ["--verbose=0", "verbose=false"],
    ["-p4 -p 5", "p=4 p=5"],
    ["--list", "list=."],
    ["--list Store", "list=Store"],
    ["--list -v", "list=. verbose=true"],
    ["--list ./db a_test.ts", "list=.", "./db a_test.ts"],
  ];
  for (const [args, flags, positionals = ""] of cases) {
    await t.run(args, () => {
      const got = split(...args.split(" "));
      assert.equal(got.flags.map((pair) => pair.join("=")).join(" "), flags);
      assert.equal(got.positionals.join(" "), positionals);
    });
  }
}

export function TestWhatFollowsTwoDashesIsLeftAlone(): void {
  assert.deepEqual(split("-v", "--", "--nope", "--").rest, ["--nope", "--"]);
}

export function TestMistakesNameTheirRemedy(): void {
  assert.throws(() => split("--nope=1"), /unknown flag --nope: see `tsgo test --help`/);
  assert.throws(() => split("-run"), /-run needs a value: write -run REGEX/);
  assert.throws(() => split("-v=maybe"), /write --verbose or --verbose=false/);
}

export function TestParseInteger(): void {
  assert.equal(parseInteger("-p", "012", 1), 12);
  for (const text of ["", "0", "-1", "1.5", "1e3", " 1", "9007199254740993"])
    assert.throws(() => parseInteger("-p", text, 1), UsageError, text);
}
