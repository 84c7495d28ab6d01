// How much a module may hold. docs/projects.md states these.
import { getHeapStatistics } from "node:v8";
import { BuildError } from "../diagnostic.ts";

const mebibyte = 2 ** 20;

/** From this many characters, a source is handled in ways that need no more than a part of it at a time. */
export const largeSource = mebibyte / 2;

const mostFileBytes = 128 * mebibyte;
const mostCode = 32 * mebibyte;
const mostCoveredCode = 2 * mebibyte;

/** Bytes of heap that even sparse code needs for a character. Dense code needs up to five times as much. */
const heapPerCharacter = { plain: 20, covered: 200 };

const readInstead = "split it, or read its data with node:fs";

export function checkFileSize(bytes: number): void {
  if (bytes <= mostFileBytes) return;
  const message = `this file has ${inMiB(bytes)}, and a module may have ${inMiB(mostFileBytes)}: ${readInstead}`;
  throw new BuildError({ message });
}

/** `length` leaves out the tables of plain data. */
export function checkCodeSize(length: number, isCovered: boolean): void {
  if (length < largeSource) return;
  const has = `this file has ${inMiB(length)} of code`;
  if (length > mostCode)
    throw new BuildError({ message: `${has}, and a module may have ${inMiB(mostCode)}: ${readInstead}` });
  if (isCovered && length > mostCoveredCode) {
    const remedy = "split it, or move it to a folder that has no tests";
    throw new BuildError({ message: `${has}, and --cover can count ${inMiB(mostCoveredCode)}: ${remedy}` });
  }
  const need = length * heapPerCharacter[isCovered ? "covered" : "plain"];
  const heap = getHeapStatistics().heap_size_limit;
  // Bun has no such limit, and reports its present size.
  if (need <= heap || process.versions.bun) return;
  const setting = `NODE_OPTIONS=--max-old-space-size=${Math.ceil((5 * need) / mebibyte)}`;
  throw new BuildError({ message: `${has}, too much for a heap of ${inMiB(heap)}: split it, or set ${setting}` });
}

export function outOfMemory(): BuildError {
  const remedy = "split it, or raise the heap with NODE_OPTIONS=--max-old-space-size=MB";
  return new BuildError({ message: `the compiler was killed on this file, as when memory runs out: ${remedy}` });
}

export function tooDeep(): BuildError {
  const remedy = "break up its deepest nesting, or its longest chain of operators, calls or else-ifs";
  return new BuildError({ message: `this file nests too deeply to compile: ${remedy}` });
}

/** The refusal that an error stands for, if it comes from a limit of the engine's. */
export function refusalFor(error: unknown): BuildError | undefined {
  if (!(error instanceof Error)) return undefined;
  if (error instanceof RangeError && error.message === stackOverflow().message) return tooDeep();
  const { code = "" } = error as NodeJS.ErrnoException;
  const isTooLarge = error instanceof RangeError || tooLargeCodes.includes(code);
  return isTooLarge ? new BuildError({ message: `this file is too large to compile: ${readInstead}` }) : undefined;
}

/** Node's code for a string that is too long, and the one that oxc gives when it cannot make that string. */
const tooLargeCodes = ["ERR_STRING_TOO_LONG", "GenericFailure"];

/** Engines give it no class or code of its own, so we make one to compare with. */
function stackOverflow(): Error {
  const recurse = (): number => 1 + recurse();
  try {
    return new Error(String(recurse()));
  } catch (error) {
    return error as Error;
  }
}

function inMiB(count: number): string {
  return `${Math.ceil((10 * count) / mebibyte) / 10} MiB`;
}
