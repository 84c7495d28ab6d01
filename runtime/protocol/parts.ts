// Files that were written for other runners, as a binary holds them. Each is a part of its package: one top-level
// test, which runs in a process of its own.
import { respellingBelow, withSeparators } from "../host/paths.ts";
import type { Focus } from "./focus.ts";
import type { FileCounts, Image, ModuleImage } from "./image.ts";

export type Runner = "deno" | "node:test" | "vitest" | "jest" | "mocha";

/** What a supervisor knows of a part. */
export interface Part {
  name: string;
  /** Its file, from the project root. */
  path?: string;
  isBenchmark?: boolean;
  /** Its runner limits how many files of one serial group run at once. The name is part of the binary format. */
  lane?: SerialGroup;
  /** The names of the global setups that must be up while it runs, in the order in which they come up. */
  setups?: string[];
  /** Set if some setups share a process: a list for each process. It may name setups that only other files need. */
  setupGroups?: string[][];
  /** Files that run one at a time are sorted by this, which takes the place of their path. */
  rank?: string;
  /** Whether it may give a test fewer permissions than Deno has. */
  setsPermissions?: boolean;
  /** Whether its module set has any. */
  hasBarrels?: boolean;
  /** What its runner gives to Node, or to Deno. */
  nodeFlags?: string[];
  denoFlags?: string[];
}

export interface SerialGroup {
  name: string;
  /** It is only the runner's default, which `-p` overrides. */
  isDefault?: boolean;
  /** How many of its units may run at once. The default is 1. */
  size?: number;
}

/** What a binary's header says of a package that has parts. */
export interface Division {
  parts: Part[];
  hasOwnTests: boolean;
}

export function setupGroupsOf({ setups = [], setupGroups }: Part): string[][] {
  return setupGroups ?? setups.map((name) => [name]);
}

export interface PartImage extends Part {
  /** The index of its module set in `programs`. Its modules are indexes into that set. */
  program: number;
  /** A global setup has none, and is no test. */
  module?: number;
  /** The other modules that its dialect loads, such as the runner's engine and the setup files, by purpose. */
  roles: Record<string, number[]>;
  /** What its dialect must know of this file alone. */
  settings?: unknown;
  /** Read before any of its modules loads. */
  envFiles?: EnvFile[];
  /** What keeps it from running, such as type errors. */
  errors?: PartError[];
  /** Set if only these of its tests are selected. */
  focus?: Focus[];
  /** Set for a file that has only types to test, and is never loaded. Each test has the errors on its lines. */
  typeTests?: { tests: DeclaredTest[]; wereChecked: boolean };
  /** The DOM library of its environment, if a reusable worker may keep that for the next file. */
  library?: LibraryImage;
  /** A hash of all that runs before the file does: its runner, its environment and its setup files. */
  prelude?: string;
}

export interface LibraryImage {
  module: number;
  /** A hash of all that the module reaches. */
  key: string;
  /** Those of its modules that tests may load too. */
  shared: number[];
}

/** A dependency's module that passes on the exports of others, most of which only declare things. */
export interface BarrelImage {
  module: number;
  /** A hash of all that the module reaches. */
  key: string;
  /** Those that it would run, and that may be left out. */
  inert: number[];
  /** Those that they import, and that may not, in order. */
  active: number[];
}

export interface EnvFile {
  path: string;
  isOptional: boolean;
}

/** A test or a group, as a source file shows it. */
export interface DeclaredTest {
  title: string;
  isGroup?: boolean;
  isSkipped?: boolean;
  firstLine: number;
  lastLine: number;
  children: DeclaredTest[];
}

/** The test that holds a line, after those that it is in. */
export function testsHolding<Test extends Pick<DeclaredTest, "firstLine" | "lastLine"> & { children: Test[] }>(
  tests: Test[],
  line: number,
): Test[] {
  const test = tests.find(({ firstLine, lastLine }) => firstLine <= line && line <= lastLine);
  return test ? [test, ...testsHolding(test.children, line)] : [];
}

export interface PartError {
  message: string;
  /** From the project root. */
  path?: string;
  line?: number;
  column?: number;
}

/** The modules of one project of one runner. The same file may compile otherwise in another. */
export interface ModuleSetImage {
  runner: Runner;
  /** The runner's working folder. */
  root: string;
  modules: ModuleImage[];
  /** The runner's configuration, with `rootMark` in place of the project root. */
  config: unknown;
  /** The variables that its configuration has set as it was read. */
  env?: Record<string, string>;
  /** For the compiler, should a computed import need it. */
  rules?: unknown;
  coverage?: Record<string, FileCounts>;
  barrels?: BarrelImage[];
}

export interface DividedImage extends Image {
  /** The name is part of the binary format. */
  programs: ModuleSetImage[];
  parts: PartImage[];
}

/** What a global setup hands to the files that need it. */
export interface Provision {
  /** Null removes a variable. */
  env: Record<string, string | null>;
  values: Record<string, unknown>;
  /** Takes the place of `values`, which can hold only JSON: the same from `v8.serialize`, in base64. */
  clones?: string;
}

export const rootMark = "<tsgo-root>";
/** Put before a specifier, it names the link to the file in `__mocks__` that can take its module's place. */
export const mockPrefix = "$mock:";

/** Puts the project's place on this machine into what the compiler has made portable. */
export function withRoot<Value>(value: Value, root: string): Value {
  if (value === undefined) return value;
  const escaped = JSON.stringify(root).slice(1, -1);
  const json = JSON.stringify(value).replaceAll(rootMark, () => escaped);
  return JSON.parse(json, respellingBelow(root, withSeparators));
}

/** The arguments that start a part, from those that would start its binary. */
export function partArguments(runtime: string, args: string[], part: Part): string[] {
  const { setsPermissions, nodeFlags = [], denoFlags = [] } = part;
  if (runtime === "node") return [...nodeFlags, ...args];
  if (runtime !== "deno") return args;
  // Deno refuses a flag that is given twice.
  const nameOf = (flag: string): string => flag.split("=")[0]!;
  const all = [...args, ...denoFlags.filter((flag) => !args.map(nameOf).includes(nameOf(flag)))];
  // Only Deno's own test and bench commands can take permissions away and give them back.
  return setsPermissions ? ["bench", "--no-check", ...all.slice(1)] : all;
}

/** All that goes between a runtime and a binary's own arguments. */
export function withBinary(runtimeArgs: string[], file: string): string[] {
  return runtimeArgs[0] === "bench" ? [...runtimeArgs, file, "--"] : [...runtimeArgs, file];
}
