// Where `tsgo build` writes: a binary for each package, one for all, or an executable.
import { existsSync, mkdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Target } from "../../compiler/build/build.ts";
import type { Cache } from "../../compiler/cache/cache.ts";
import { kindAt } from "../../compiler/disk/files.ts";
import { isWithin, relativePath } from "../../compiler/disk/paths.ts";
import { assembleSuite } from "../../compiler/link/binary.ts";
import type { Binary } from "../../compiler/link/package.ts";
import { isBinaryFile } from "../../compiler/project/binary-files.ts";
import type { Package } from "../../compiler/project/discover.ts";
import { suitePayload } from "../../compiler/ship/suite.ts";
import { makeIgnoredFolder } from "../../runtime/host/folders.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import { type ExecutableOptions, remainingStep, updateExecutable } from "../executable/executable.ts";
import { printError, stdout } from "../terminal/output.ts";
import type { BuiltPackage } from "./built-packages.ts";

/** Gives the bytes of each binary that was written. For an executable, it is the one with the same contents. */
type Written = () => Buffer[];

export interface Output {
  /** `lacksPackage` says that a pattern has selected none. */
  write(built: BuiltPackage[], lacksPackage: boolean): Promise<Written>;
}

/** Refuses a bad `-o` before anything is compiled. */
export function outputOf(
  given: string | undefined,
  targets: Target[],
  executable: ExecutableOptions | undefined,
  cache: Cache,
): Output {
  if (executable) return oneFile(executable.path, (binaries) => writeExecutable(binaries, executable, cache));
  const isFile = given !== undefined && /\.[cm]?[jt]s$/.test(given) && kindAt(given) !== "folder";
  if (isFile && !given.endsWith(".mjs")) throw new UsageError(`-o ${given}: a binary's name must end in .mjs`);
  if (!isFile && given !== undefined && kindAt(given) === "file")
    throw new UsageError(`-o ${given} is a file: give a folder, or a name that ends in .mjs`);
  const paths = targets.map((target) => (isFile ? resolve(given) : pathIn(given, target.package)));
  const taken = paths.find((path) => existsSync(path) && !isBinaryFile(path) && statSync(path).size > 0);
  if (taken !== undefined)
    throw new UsageError(`${taken} exists and is not a tsgo binary: remove it, or choose another -o`);
  if (isFile && paths.length > 1) return oneFile(paths[0]!, async (binaries) => writeSuite(paths[0]!, binaries));
  return { write: async (built) => writeEach(built, paths, given === undefined) };
}

function pathIn(folder: string | undefined, { name, project }: Package): string {
  // A manifest's name must not lead out of the folder.
  const names = `${name}.test.mjs`.split(/[\\/]/).map((part) => (/^\.*$/.test(part) ? "_" : part));
  return resolve(folder ?? join(project.root, ".tsgo", "bin"), ...names);
}

function writeEach(built: BuiltPackage[], paths: string[], isInOurFolder: boolean): Written {
  for (const [index, { package: pkg, binary }] of built.entries()) {
    const path = paths[index]!;
    // An older binary of a package that no longer builds would pass for the new one.
    if (!binary && isBinaryFile(path)) rmSync(path);
    if (!binary) continue;
    if (isInOurFolder) makeIgnoredFolder(join(pkg.project.root, ".tsgo"));
    writeOutput(path, binary.bytes());
    printPath(path);
  }
  return () => built.flatMap(({ binary }) => binary?.bytes() ?? []);
}

/** One that lacked a package would pass without it, and so would the one from an earlier build. */
function oneFile(path: string, write: (binaries: Binary[]) => Promise<Written>): Output {
  return {
    async write(built, lacksPackage) {
      const binaries = built.flatMap(({ binary }) => binary ?? []);
      const isWhole = !lacksPackage && built.every(({ binary, isSound }) => binary || isSound);
      if (isWhole && binaries.length > 0) return write(binaries);
      rmSync(path, { force: true });
      return () => [];
    },
  };
}

function suiteOf(binaries: Binary[]): Buffer {
  return assembleSuite(`${binaries[0]!.header.package} and others`, suitePayload(binaries));
}

function writeSuite(path: string, binaries: Binary[]): Written {
  const bytes = suiteOf(binaries);
  writeOutput(path, bytes);
  printPath(path);
  return () => [bytes];
}

async function writeExecutable(binaries: Binary[], options: ExecutableOptions, cache: Cache): Promise<Written> {
  await updateExecutable(binaries, options, cache, writeOutput);
  printPath(options.path);
  const step = remainingStep(options, basename(options.path));
  if (step !== undefined) printError(`tsgo: ${step}`);
  return () => [suiteOf(binaries)];
}

function writeOutput(path: string, bytes: Buffer): void {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(draft, bytes, { mode: 0o755 });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

function printPath(path: string): void {
  stdout.write(`${isWithin(process.cwd(), path) ? relativePath(process.cwd(), path) : path}\n`);
}
