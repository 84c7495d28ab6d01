// The sections of a binary after its header line: a prelude, the harness, and a call of it with the package's image.

/** Deno before 2.1 and Bun before 1.2.6 lack getBuiltinModule. */
const prelude =
  "process.getBuiltinModule ??= (({ createRequire, isBuiltin }) => (name) => " +
  'isBuiltin(name) ? createRequire(import.meta.url)(name) : undefined)(await import("node:" + "module")),';
const harnessMark = "\n// harness\n";
const imageMark = "\n// image\n(";
const ending =
  '\n, { url: import.meta.url, import: (name, isJson) => isJson ? import(name, { with: { type: "json" } }) : import(name) })));\n';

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
