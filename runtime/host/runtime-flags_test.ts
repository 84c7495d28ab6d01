import assert from "node:assert/strict";
import fc from "fast-check";
import { splitOptions, unknownFlag } from "./runtime-flags.ts";

export function TestHarmlessFlags(): void {
  assert.equal(unknownFlag("node", ["--max_old_space_size=64", "-C", "development", "--no-warnings"]), undefined);
  assert.equal(unknownFlag("deno", ["run", "-RW", "--allow-net=a", "--v8-flags=--expose-gc,--jitless"]), undefined);
  assert.equal(unknownFlag("bun", ["--no-install", "--smol"]), undefined);
}

export function TestAnyOtherIsUnknown(): void {
  const flags = {
    node: "-r --require=a --import --env-file-if-exists=a --env_file=a --experimental_loader=a --openssl-config=a --new",
    deno: "--env --env-file=a --preload=a --import=a -c --import-map=a -P --cert=a --v8-flags=--prof --location=a",
    bun: "-r./a --preload=a --env-file=a -c --config=a --tsconfig-override=a --cwd=a",
  };
  for (const kind of ["node", "deno", "bun"] as const)
    for (const flag of flags[kind].split(" ")) assert.equal(unknownFlag(kind, [flag]), flag);
}

export function TestQuotedOptionsAreSplitAsTheyWereJoined(): void {
  const word = fc.string({ unit: fc.constantFrom(...'ab -="\\') });
  const property = fc.property(fc.array(word), (words) => {
    const text = words.map((one) => `"${one.replace(/["\\]/g, "\\$&")}"`).join("  ");
    assert.deepEqual(splitOptions(text), words);
  });
  fc.assert(property, { seed: 31 });
  assert.deepEqual(splitOptions(' --title="a b" -r x'), ["--title=a b", "-r", "x"]);
}
