// The sections of a binary after its header line: a prelude, the harness, and a call of it with the package's image.
import { payloadEnd, payloadStart } from "../../runtime/protocol/suite.ts";

/** Deno before 2.1 and Bun before 1.2.6 lack getBuiltinModule. */
const prelude =
  "process.getBuiltinModule ??= (({ createRequire, isBuiltin }) => (name) => " +
  'isBuiltin(name) ? createRequire(import.meta.url)(name) : undefined)(await import("node:" + "module")),';
const harnessMark = "\n// harness\n";
const imageMark = "\n// image\n(";
const containerText =
  '{ url: import.meta.url, import: (name, isJson) => isJson ? import(name, { with: { type: "json" } }) : import(name) }';
const ending = `\n, ${containerText})));\n`;

/** With `waits`, the file has not loaded until what the harness returns has settled. */
export function joinSections(harness: Buffer, image: Buffer[], waits = false): Buffer[] {
  return [
    Buffer.from(prelude + (waits ? "await (" : "(") + harnessMark),
    harness,
    Buffer.from(imageMark),
    ...image,
    Buffer.from(ending),
  ];
}

/** The harness is an expression, and the image is JSON. Both are ASCII. */
export function splitBinary(bytes: Buffer): { harness: string; image: string } {
  const harnessStart = bytes.indexOf(harnessMark) + harnessMark.length;
  const harnessEnd = bytes.indexOf(imageMark, harnessStart);
  return {
    harness: bytes.toString("latin1", harnessStart, harnessEnd),
    image: bytes.toString("latin1", harnessEnd + imageMark.length, bytes.length - ending.length),
  };
}

/** The exit code is set apart from the code that checks the file, so that damage to that code cannot pass. */
export function joinSuiteSections(start: Buffer, payload: Buffer): Buffer[] {
  return [
    Buffer.from(`${prelude}process.exitCode = 1,${harnessMark}`),
    start,
    Buffer.from(`\n(${containerText})${payloadStart}`),
    Buffer.from(payload.toString("base64"), "latin1"),
    Buffer.from(payloadEnd),
  ];
}

export const openerName = "open.mjs";

/** It must not await: V8 may crash if a worker is ended in a module that has waited for another. */
export function openerText(start: Buffer): Buffer {
  return Buffer.from(`export default ${start};\n`);
}

/** The script that stands for a shipped package's binary. */
export function entryText(name: string, waits: boolean): Buffer {
  const lines = [
    `import open from "./${openerName}";`,
    `const [main, image] = (${prelude} open("${name}", import.meta.url));`,
    `${waits ? "await " : ""}main(image, ${containerText});`,
  ];
  return Buffer.from(`${lines.join("\n")}\n`);
}
