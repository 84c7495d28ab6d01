// Text that arrives in pieces, as whole lines.
import { closeSync, openSync, readSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";

/** In ms. */
const pollInterval = 25;

/** Hears each line that is added to a file. Returns what reads the rest, and stops. */
export function followLines(path: string, onLine: (line: string) => void): () => void {
  const descriptor = openSync(path, "r");
  const buffer = Buffer.alloc(1 << 16);
  const split = lineSplitter(onLine);
  const readNew = (): void => {
    for (let size; (size = readSync(descriptor, buffer)) > 0;) split(buffer.subarray(0, size));
  };
  const timer = setInterval(readNew, pollInterval);
  return () => {
    clearInterval(timer);
    readNew();
    closeSync(descriptor);
  };
}

export function lineSplitter(onLine: (line: string) => void): (chunk: Buffer) => void {
  const decoder = new StringDecoder();
  let rest = "";
  return (chunk) => {
    const lines = decoder.write(chunk).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop()!;
    for (const line of lines) onLine(line.replace(/\r$/, ""));
  };
}
