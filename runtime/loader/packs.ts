// A dependency's code stays in its pack, unparsed, until something looks at it.
import { binaryPath } from "../host/container.ts";
import { Buffer, builtin, dirname, join, parseJson, readSync } from "../host/originals.ts";
import type { ModuleImage } from "../protocol/image.ts";

type Text = Pick<ModuleImage, "code" | "mappings">;

interface Pack {
  bytes: Buffer;
  /** By where each starts. All binaries get the same string, so it is quick to see that it has been compiled. */
  texts: Map<number, Text>;
}

const { defineProperty } = Object;
const { openSync, fstatSync, closeSync } = builtin("fs");
/** Those of the latest binary, by name. */
let known = new Map<string, Pack>();

/** Gives each module that is packed its `code` and its `mappings`. The files are read now, before a test can hinder that. */
export function unpackOnDemand(modules: ModuleImage[], names: string[]): void {
  known = new Map(names.map((name) => [name, known.get(name) ?? readPack(name)]));
  const packs = names.map((name) => known.get(name)!);
  const textOf = (module: object): Text => {
    const [pack, start, end] = (module as ModuleImage).packed!;
    const { bytes, texts } = packs[pack]!;
    if (!texts.has(start)) texts.set(start, parseJson(`{${bytes.toString("latin1", start, end)}}`) as Text);
    return texts.get(start)!;
  };
  const accessors = {
    get code(): string {
      return textOf(this).code;
    },
    // A fuzzing worker puts other code in its place.
    set code(value) {
      defineProperty(this, "code", { value, writable: true });
    },
    get mappings(): string | undefined {
      return textOf(this).mappings;
    },
  };
  for (const module of modules) if (module.packed && !("code" in module)) Object.setPrototypeOf(module, accessors);
}

/** `readFileSync` would go through our hooks, and make the pack an input. */
function readPack(name: string): Pack {
  const descriptor = openSync(join(dirname(binaryPath()), name), "r");
  try {
    const bytes = Buffer.allocUnsafe(fstatSync(descriptor).size);
    const length = readSync(descriptor, bytes, 0, bytes.length, 0);
    return { bytes: bytes.subarray(0, length), texts: new Map() };
  } finally {
    closeSync(descriptor);
  }
}
