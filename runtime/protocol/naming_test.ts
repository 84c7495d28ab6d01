import assert from "node:assert/strict";
import { kindOfName } from "./naming.ts";

export function TestKindOfName(): void {
  for (const name of ["Test", "TestA", "Test_x", "Test1", "TestÜber"]) assert.equal(kindOfName(name), "test", name);
  for (const name of ["Testify", "Testé", "testA", "MyTest", "Examples"])
    assert.equal(kindOfName(name), undefined, name);
  assert.deepEqual(["BenchmarkA", "Example"].map(kindOfName), ["benchmark", "example"]);
}
