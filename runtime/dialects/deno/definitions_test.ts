import assert from "node:assert/strict";
import fc from "fast-check";
import { expandCases, readDefinition } from "./definitions.ts";

function named() {}

export function TestEveryFormOfACall(): void {
  const forms = [[named], ["named", named], [{ name: "named", fn: named }], [{}, named], ["named", {}, named]];
  for (const args of forms) assert.deepEqual(readDefinition(args), { name: "named", fn: named });
}

export function TestWhatIsMissingIsNamed(): void {
  assert.throws(() => readDefinition(["name"]), /Missing test function/);
  assert.throws(() => readDefinition([() => {}]), /must have a name/);
  assert.throws(() => readDefinition([{ fn: named }]), /can't be empty/);
}

const nameFor = (template: string, row: unknown) => expandCases([row], [template, named])[0]!.name;

export function TestNamesOfEach(): void {
  assert.equal(nameFor("%s %d %f %j %# %%", ["a", 2.9, 0.5, { b: 1 }]), 'a 2 0.5 {"b":1} 0 %');
  assert.equal(nameFor("$who.name has $pets, $no.such", { who: { name: "cat" }, pets: [] }), "cat has [], undefined");
}

export function TestAValueInANameStaysText(): void {
  const property = fc.property(fc.string({ unit: fc.constantFrom(..."%s#$&a") }), (text) => {
    assert.equal(nameFor("[%s]", [text]), `[${text}]`);
    assert.equal(nameFor("[$a]", { a: text }), `[${text}]`);
  });
  fc.assert(property, { seed: 12 });
}
