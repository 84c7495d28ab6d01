// Stored inputs beside Go's own, and probes on real libraries.
import assert from "node:assert/strict";
import { readdirSync, symlinkSync } from "node:fs";
import { Sandbox } from "../support/sandbox.js";
import { need, toolsModules } from "../support/tools.js";

/** Each fails on one input alone, which has all that a literal must escape, and says what it was given. */
const files = {
  "go.mod": "module p\n\ngo 1.19\n",
  "a_test.go": String.raw`package p
    import "testing"
    func FuzzOurs(f *testing.F) {
      f.Fuzz(func(t *testing.T, text string, data []byte, flag bool, count float64, big int64) {
        t.Logf("got %x %x %t %v %v.", text, data, flag, count, big)
      })
    }
    func FuzzGos(f *testing.F) {
      f.Add("é\n\"\\\u2028😀\x00", []byte{0, 34, 92, 127, 255}, true, 'é', byte(200), 0)
      f.Fuzz(func(t *testing.T, text string, data []byte, flag bool, r rune, b byte, count int) {
        if count != 0 { t.Fatalf("got %x %t %d %d %d.", data, flag, r, b, count) }
      })
    }`,
  "a_test.js": String.raw`
    const hex = (value) => Buffer.from(value).toString("hex");
    export function FuzzOurs(f) {
      const [word, bytes] = ["é\n\"\\\u2028😀\0", Buffer.of(0, 34, 92, 127, 255)];
      f.add(word, bytes, false, -0.5, -5n);
      f.fuzz((t, text, data, flag, count, big) => {
        if (text === word && bytes.equals(data) && flag && count === -0.5 && big === -5n) t.fatal("found");
      });
    }
    export function FuzzGos(f) {
      f.add("", new Uint8Array(), false, 0, 0, 0n);
      f.fuzz((t, text, data, ...rest) => t.log("got", hex(data), rest.join(" ") + ".", "text", hex(text)));
    }`,
};

export async function TestGoAndWeReadEachOthersInputs(t) {
  need(t, "go");
  await t.parallel();
  const sandbox = new Sandbox(t, files);
  const go = (code, ...args) => sandbox.expect(code, ["go", "test", ...args], { env: { GOPROXY: "off" } });
  await sandbox.expect(1, ["tsgo", "test", "--fuzz", "Ours", "--fuzztime", "2m"]);
  const readByGo = await go(0, "-v", "-run", "Ours");
  assert.ok(readByGo.stdout.includes("got c3a90a225ce280a8f09f988000 00225c7fff true -0.5 -5."), readByGo.stdout);

  await go(1, "-run", "^$", "-fuzz", "Gos", "-fuzztime", "2m", "-fuzzminimizetime", "0");
  const [name] = readdirSync(sandbox.path("testdata/fuzz/FuzzGos"));
  const [given] = /got .*\./.exec((await go(1, "-run", `Gos/${name}`)).stdout);
  const readByUs = await sandbox.expect(0, ["tsgo", "test", "-v", "--run", `Gos/${name}`]);
  assert.ok(readByUs.stdout.includes(given), `${given}\n${readByUs.stdout}`);
}

export async function TestProbedLibrariesStillWork(t) {
  need(t, "libraries");
  await t.parallel();
  const sandbox = new Sandbox(t, {
    "package.json": '{ "name": "p", "type": "module" }',
    "a_test.js": `
      import assert from "node:assert/strict";
      import { format } from "date-fns/format";
      import lodash from "lodash/lodash.min.js";
      import { z } from "zod";
      export function FuzzLibraries(f) {
        f.add("a");
        // Zod counts code points, and here those are fewer than the string's length.
        f.add("😀😀");
        f.fuzz((t, text) => {
          assert.equal(lodash.unescape(lodash.escape(text)), text);
          assert.equal(lodash.template("<%= text %>")({ text }), text);
          assert.equal(z.object({ text: z.string().max(3) }).safeParse({ text }).success, [...text].length <= 3);
          assert.equal(format(new Date(2000, 0, 1 + (text.length % 28)), "d"), String(1 + (text.length % 28)));
        });
      }`,
  });
  symlinkSync(toolsModules, sandbox.path("node_modules"));
  const { stdout } = await sandbox.expect(0, ["tsgo", "test", "--fuzz", "Libraries", "--fuzztime", "3000x"]);
  assert.match(stdout, /execs: 3000 .*new interesting: [1-9]/);
  assert.doesNotMatch(stdout, /warning/);
}
