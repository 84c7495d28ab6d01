import assert from "node:assert/strict";
import fc from "fast-check";
import type { T } from "tsgo/testing";
import { decodeText } from "./text.ts";

const encoders: Record<string, (text: string) => Buffer> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
};

export function TestDecodeTextUndoesEachEncoding(t: T): void {
  const texts = fc.string({ unit: "binary" }).filter((text) => !text.startsWith("\ufeff"));
  for (const [name, encode] of Object.entries(encoders)) {
    t.run(name, () => {
      fc.assert(
        fc.property(texts, (text) => decodeText(encode(text)) === text),
        { seed: 1 },
      );
    });
  }
}

export function TestDecodeTextReplacesBadBytes(): void {
  assert.equal(decodeText(Buffer.from([0x61, 0xff, 0x62])), "a\ufffdb");
}
