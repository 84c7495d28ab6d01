// What a native executable carries beside its runtime: a header line, and then its binaries one after another.
import { Buffer, parseJson, stringifyJson } from "../host/originals.ts";
import type { Division } from "./parts.ts";

export interface Packed {
  package: string;
  division?: Division;
  fuzzTests?: string[];
  bytes: Buffer;
}

interface PayloadHeader {
  format: 1;
  binaries: (Omit<Packed, "bytes"> & { size: number })[];
}

const opening = "tsgo-executable ";

export function joinPayload(all: Packed[]): Buffer {
  const binaries = all.map(({ bytes, ...rest }) => ({ ...rest, size: bytes.length }));
  const header: PayloadHeader = { format: 1, binaries };
  return Buffer.concat([Buffer.from(`${opening}${stringifyJson(header)}\n`), ...all.map(({ bytes }) => bytes)]);
}

export function splitPayload(payload: Buffer): Packed[] {
  let end = payload.indexOf("\n") + 1;
  const { binaries } = parseJson(payload.toString("utf8", opening.length, end)) as PayloadHeader;
  return binaries.map(({ size, ...rest }) => {
    end += size;
    return { ...rest, bytes: payload.subarray(end - size, end) };
  });
}

export function holdsPayload(file: Buffer): boolean {
  return file.includes(`${opening}{"format":`);
}
