// The compiler's probes, with the harness that hears them.
import assert from "node:assert/strict";
import { runInThisContext } from "node:vm";
import { addProbes } from "../../compiler/compile/fuzz-probes.ts";
import { installProbes, takeNewFeatures, trace } from "../../runtime/dialects/go/fuzz/probes.ts";

/** Each is a function's body, and takes `x`. */
const bodies = [
  'return"a"===x',
  "if(x)return 1;else if(x===0)return 2;else return 3",
  "if (x) if (x > 1) return 1; else return 2\nreturn 3",
  "let n=0;a:for(;;)while(1)if(n++>x)break a;else continue a;do n++;while(n<2);return n",
  "return (x) /* === */ === // <\n (x + 0) && (0, x) != `${x}`",
  "return x < x + 1 === x >= -1 == (1, x) <= 1n",
  "const f = () => ({ x }), g = (a = x ? 1 : 2) => a; return [f().x, g(), f.name]",
  "return (function () { 'use strict'\n return this })() ?? (function () {})() ?? x",
  "switch (0, x) { case 0: case 1: return 1; default: let y = 2; return y; case (0, 'a'): }",
  "try { return x.startsWith(...['a']) && x?.includes((0, 'a')) } catch { return 'thrown' }",
  "class A { #p; static has(o) { return #p in o === false } }; return A.has({}) && x",
  "const seen = []; seen.push(1) > seen.push(2); return [seen, x instanceof Object || x == null]",
];

const compile = (body) => runInThisContext(`(function (x) {${body}\n})`);

export async function TestProbes(t) {
  installProbes();
  await t.run("change no result and no line", () => {
    for (const body of bodies) {
      const { code } = addProbes(body);
      assert.equal(code.split("\n").length, body.split("\n").length);
      for (const x of [0, 1, 2]) assert.deepEqual(compile(code)(x), compile(body)(x), code);
    }
  });
  await t.run("tell branches and comparisons", async () => {
    const { code, words } = addProbes('if (x.length > 2 && x.startsWith("ab")) return /key|word/.test(x);');
    const run = compile(code);
    const isNew = (x) => {
      run(x);
      return takeNewFeatures() !== undefined;
    };
    assert.deepEqual(["", "a", "aaa", "aba", "abb"].map(isNew), [true, false, true, true, false]);
    assert.deepEqual(await trace(() => run("aaa")), [
      [3, 2],
      ["", "ab"],
    ]);
    assert.deepEqual(words, ["ab", "key", "word"]);
  });
}
