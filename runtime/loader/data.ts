import { Buffer } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { loadingError } from "./errors.ts";

/** The value of a module that has no code to run. One that did not build throws. */
export function dataValue({ format, code, fault }: ModuleImage): unknown {
  if (format === "broken") throw loadingError(fault, code);
  return format === "bytes" ? new Uint8Array(Buffer.from(code, "base64")) : code;
}
