// What the entry of a shipped package starts with. Its harness and its image are files beside it.
import { type HarnessMain, harnessName, type Image } from "./protocol/image.ts";
import { ImageReader } from "./protocol/shared-image.ts";

export default function open(entry: string, url: string): [HarnessMain, Image] {
  const { readFileSync } = process.getBuiltinModule("node:fs");
  const { runInThisContext } = process.getBuiltinModule("node:vm");
  const read = (name: string): string => readFileSync(new URL(name, url), "latin1");
  const { harness, image } = new ImageReader((name) => JSON.parse(read(name))).read(entry);
  return [runInThisContext(read(harness), { filename: harnessName }) as HarnessMain, image];
}
