// The arguments of a fuzz test.
import { Buffer } from "../../../host/originals.ts";
import type { FuzzValue } from "../../../testing.cjs";

export type Value = FuzzValue;
/** One value for each argument. */
export type Input = Value[];
export type Kind = "string" | "Uint8Array" | "number" | "bigint" | "boolean";

export function kindOf(value: unknown): Kind | undefined {
  if (value instanceof Uint8Array) return "Uint8Array";
  const type = typeof value;
  return type === "string" || type === "number" || type === "bigint" || type === "boolean" ? type : undefined;
}

/** A test may change the bytes that it is given. Where `model` has a Buffer, it gets one. */
export function copyOf(input: Input, model: Input): Input {
  return input.map((value, index) => {
    if (typeof value !== "object") return value;
    return Buffer.isBuffer(model[index]) ? Buffer.from(value) : new Uint8Array(value);
  });
}
