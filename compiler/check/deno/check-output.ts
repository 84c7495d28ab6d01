import { fileURLToPath } from "node:url";
import type { Diagnostic } from "../../diagnostic.ts";

const heading = /^(?:error: )?(TS\d+) \[ERROR\]: /;
const messageLines = /(.*(?:\n {2,}\S.*)*?)\n/;
const underlinedSource = /(?:.*\n\s*[~^]+\n)?/;
const place = /\s+at (\S+):(\d+):(\d+)$/;
const typeError = new RegExp(heading.source + messageLines.source + underlinedSource.source + place.source, "gm");

/** The errors that a failed `deno check` has printed. There is always at least one. */
export function readCheckOutput(output: string): Diagnostic[] {
  const errors = [...output.matchAll(typeError)];
  if (errors.length === 0) return [{ message: `deno check failed: ${output.replace(/^error: /, "").trim()}` }];
  return errors.map(([, code, message, url = "", line, column]) => ({
    file: url.startsWith("file:") ? fileURLToPath(url) : url,
    line: Number(line),
    column: Number(column),
    message: `error ${code}: ${message}`,
  }));
}

/** Other failures, such as a syntax error, have their place in the message. */
export function fileOfError({ file, message }: Diagnostic): string | undefined {
  const url = /^\s+at (file:\S+):\d+:\d+$/m.exec(message)?.[1];
  return file ?? (url && fileURLToPath(url));
}
