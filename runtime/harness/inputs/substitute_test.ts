import assert from "node:assert/strict";
import fc from "fast-check";
import { substitute } from "./substitute.ts";

const real = { name: "value" };
const proxy = new Proxy(real, {});

export function TestAValueWithoutItIsLeftAlone(): void {
  const property = fc.property(fc.anything({ withMap: true, withSet: true, withTypedArray: true }), (value) => {
    assert.equal(substitute(value, proxy, real), value);
  });
  fc.assert(property, { seed: 30 });
}

export function TestItIsFoundAnywhereAndCyclesSurvive(): void {
  const holding = (env: object) => {
    const value = { list: [1, env], map: new Map([[env, new Set([env])]]), other: new Date(0), self: {} };
    value.self = value;
    return value;
  };
  assert.deepEqual(structuredClone(substitute(holding(proxy), proxy, real)), structuredClone(holding(real)));
  assert.equal(substitute(proxy, proxy, real), real);
}
