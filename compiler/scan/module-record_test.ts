import assert from "node:assert/strict";
import { parse } from "../syntax/parse.ts";
import { reexportsOf } from "./module-record.ts";

export function TestFindsTheOriginalOfEachNameThatIsPassedOn(): void {
  const source = `
    import d, { a as b } from "x";
    import * as n from "y";
    export { d, b as c, n };
    export { d as named, default } from "x";
    export * as q from "z";
    export * from "z";`;
  assert.deepEqual(
    reexportsOf(parse(source, "js", "module"))
      .map(String)
      .sort(),
    ["x,a,c", "x,d,named", "x,default,d", "x,default,default", "y,*,n", "z,*,q"],
  );
}
