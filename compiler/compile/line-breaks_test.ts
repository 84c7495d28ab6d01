import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import { parse } from "../syntax/parse.ts";
import { LineBreaks } from "./line-breaks.ts";

const samples = [
  "function* f(a) { x: for (;;) { if (a) break x; else continue x; } yield a; yield (a); throw a; return /* a */ (a); }",
  "async function f() { using a = b; await using c = d; return async (e) => e, async e => e, async function () {}; }",
  "class A { async a() {} async [b]() {} async *c() {} static async #d() {} get e() {} accessor f = 1 }",
  "({ async a() {}, b: `c ${d} e`, f: 'g h', i: /j k/ }); a++; ++a; a ? b : c",
  "a\nb\n++c\n;[d]\nlet e\nf = `g\nh`\n/* i\n*/ j // k\ndo l\nwhile (m)\nn",
  "function* f() { yield\na\nreturn\nb\n}\nclass A { a\nb = 1\nget\n*c() {}\n}\nasync\nfunction g() {}",
];

function meaningOf(code: string): string {
  const { program, errors } = parse(code, "js", "commonjs");
  return JSON.stringify([errors.length, program.body], (key, value) => (/^(start|end)$/.test(key) ? 0 : value));
}

export function TestNoLineBreakThatIsOfferedChangesTheMeaning(t: T): void {
  for (const code of samples) {
    t.run(code.slice(0, 20), () => {
      const breaks = new LineBreaks(code, false);
      const edited = [...code].flatMap((character, offset) => {
        const place = breaks.insertableBefore(offset);
        const span = character === "\n" ? breaks.removableAt(offset) : undefined;
        return [
          ...(place === undefined ? [] : [`${code.slice(0, place)}\n${code.slice(place)}`]),
          ...(span ? [`${code.slice(0, span.start)} ${code.slice(span.end)}`] : []),
        ];
      });
      assert.deepEqual(parse(code, "js", "commonjs").errors, []);
      assert.ok(edited.length > 10);
      for (const text of edited) assert.equal(meaningOf(text), meaningOf(code), text);
    });
  }
}
