import assert from "node:assert/strict";
import fc from "fast-check";
import { windowsCommand, withPlainCharacters } from "./shell.ts";

export function TestWindowsCommand(): void {
  const cases = {
    "C:\\a\\b.js": "C:\\a\\b.js",
    "--run=^A$/^b$": '"--run=^A$/^b$"',
    "--": '"--"',
    "a,b & c": '"a,b & c"',
    "my folder\\": '"my folder\\\\"',
    'say "x"': '"say ""x"""',
    "$(calc) `n": '"`$(calc) ``n"',
    "": '""',
  };
  for (const [word, wanted] of Object.entries(cases)) assert.equal(windowsCommand([word]), wanted);
}

export function TestAPlainPatternMatchesTheSameAndNeedsNoEscape(): void {
  const property = fc.property(fc.string({ unit: fc.constantFrom(...'au1."`%!$\\\u201c(') }), (text) => {
    const plain = withPlainCharacters(`^${text.replace(/[.$\\(]/g, "\\$&")}$`);
    assert.match(text, new RegExp(plain));
    assert.doesNotMatch(`${text}a`, new RegExp(plain));
    assert.doesNotMatch(plain, /[%!]/);
    assert.equal(windowsCommand([plain]), `"${plain}"`);
  });
  fc.assert(property, { seed: 1 });
}
