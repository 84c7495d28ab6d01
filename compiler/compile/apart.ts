// A syntax tree takes a hundred times the memory of its source, which V8 is slow to give back, and seconds in which no
// running test would be heard. So a huge module is compiled by a process of its own.
import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { removeFolder } from "../../runtime/host/folders.ts";
import { BuildError, type Diagnostic, diagnosticsOf } from "../diagnostic.ts";
import { cliPath } from "../installation.ts";
import type { Emitted } from "../syntax/emitted.ts";
import { largeSource, outOfMemory } from "../syntax/limits.ts";
import { runTool, scriptCommand } from "../tools.ts";
import type { CompileOptions } from "./options.ts";

/** Not for users. */
export const objectCommandName = "__object";

interface Order {
  options: CompileOptions;
  preEmitted: Emitted | undefined;
}

let lastInLine: Promise<unknown> = Promise.resolve();

export function isHuge(bytes: Buffer, { kind }: CompileOptions): boolean {
  const isCode = kind !== "json" && kind !== "text" && kind !== "bytes";
  return isCode && bytes.length >= 4 * largeSource;
}

/** One at a time, so that their memory does not add up. */
export function compileApart(bytes: Buffer, order: Order, tempDir: string): Promise<Buffer> {
  const object = lastInLine.then(() => runCompiler(bytes, order, mkdtempSync(join(tempDir, "module-"))));
  lastInLine = object.catch(() => {});
  return object;
}

async function runCompiler(bytes: Buffer, order: Order, folder: string): Promise<Buffer> {
  try {
    writeFileSync(join(folder, "source"), bytes);
    writeFileSync(join(folder, "order"), JSON.stringify(order));
    const { code, stdout, stderr } = await runTool([...scriptCommand(cliPath), objectCommandName], folder);
    const wasKilled = code === null || code > 128;
    if (wasKilled) throw outOfMemory();
    if (code !== 0) throw new BuildError({ message: stderr.trim() });
    if (stdout !== "") throw new BuildError(...(JSON.parse(stdout) as Diagnostic[]));
    return readFileSync(join(folder, "object"));
  } finally {
    removeFolder(folder);
  }
}

/** The other side, which works in its folder. Gives what it has to say: the source's errors, or nothing. */
export async function compileOrder(): Promise<string> {
  const { compileObject } = await import("./compile.ts");
  const { options, preEmitted } = JSON.parse(readFileSync("order", "utf8")) as Order;
  try {
    writeFileSync("object", await compileObject(readFileSync("source"), options, preEmitted));
    return "";
  } catch (error) {
    return JSON.stringify(diagnosticsOf(error));
  }
}
