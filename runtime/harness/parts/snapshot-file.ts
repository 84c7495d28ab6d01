// The snapshot files of Deno and of node:test: lines of NAME[`key`] = `value`;
import { loadBuiltin } from "../../host/intercept.ts";
import { dirname, mkdirSync, writeFileSync } from "../../host/originals.ts";

const quoted = /`([^`\\]*(?:\\.[^`\\]*)*)`/s.source;
const entry = new RegExp(`^\\w+\\[${quoted}\\] = ${quoted};`, "gms");

/** Gives nothing if there is no such file. It is read as a test would read it, so the result cache sees that. */
export function readSnapshotText(path: string): string | undefined {
  const fs = loadBuiltin("node:fs") as typeof import("node:fs");
  return fs.existsSync(path) ? fs.readFileSync(path, "utf8") : undefined;
}

export function parseSnapshots(text: string): Map<string, string> {
  const unescape = (written: string): string => written.replace(/\\(.)/gs, "$1");
  return new Map([...text.matchAll(entry)].map(([, key, value]) => [unescape(key!), unescape(value!)]));
}

/** `dollars` matches each dollar sign that the runner escapes. */
export function formatSnapshots(variable: string, snapshots: [string, string][], dollars: RegExp): string[] {
  const quote = (text: string): string => `\`${text.replace(/[\\`]/g, "\\$&").replace(dollars, "\\$&")}\``;
  return snapshots.map(([key, value]) => `${variable}[${quote(key)}] = ${quote(value)};\n`);
}

export function writeSnapshotText(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

export function snapshotMismatch(message: string, expected: string, actual: string): Error {
  return Object.assign(new Error(`${message}: if the change is meant, run with --update`), { expected, actual });
}
