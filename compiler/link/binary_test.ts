import assert from "node:assert/strict";
import fc from "fast-check";
import { opening } from "../project/binary-files.ts";
import { assembleBinary, readHeader } from "./binary.ts";
import { joinSections, splitBinary } from "./layout.ts";

export function TestHeaderIsReadBack(): void {
  const property = fc.property(fc.string({ unit: "binary" }), (name) => {
    const header = readHeader(assembleBinary({ package: name, id: "id" }, [Buffer.from("{}")]));
    assert.deepEqual([header?.format, header?.package, header?.isIntact], [1, name, true]);
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
}

export function TestBinaryThatIsCutShortIsNotIntact(): void {
  const binary = assembleBinary({ package: "p", id: "id" }, [Buffer.from("{}")]);
  const property = fc.property(
    fc.nat(binary.length - 1),
    (length) => !readHeader(binary.subarray(0, length))?.isIntact,
  );
  fc.assert(property, { seed: 1 });
}

export function TestOtherTextHasNoHeader(): void {
  for (const text of ["", "#!/bin/sh\n", `${opening}{\n`, `${opening}null\n`, `${opening}{"package":1}\n`])
    assert.equal(readHeader(Buffer.from(text)), undefined, text);
}

export function TestSplitUndoesJoin(): void {
  const property = fc.property(fc.string(), fc.array(fc.string()), (harness, pieces) => {
    const parts = joinSections(
      Buffer.from(harness),
      pieces.map((piece) => Buffer.from(piece)),
    );
    assert.deepEqual(splitBinary(Buffer.concat(parts)), { harness, image: pieces.join("") });
  });
  fc.assert(property, { seed: 1 });
}
