// The data that the linker puts in a binary and the harness reads. Paths are relative to the project root.
import type { Container } from "../host/container.ts";
import type { FileKind } from "../host/unpack.ts";
import type { Focus } from "./focus.ts";
import type { Probed } from "./fuzzing.ts";
import type { Imports } from "./import-map.ts";

/** A package that is found on the target machine. `path` is where it was at build time. */
export interface ExternalLink {
  external: string;
  path?: string;
}

/** A module's index, a built-in's name, or an external package. */
export type Link = number | string | ExternalLink;

/** Why a module is broken: bad syntax, or a file that is missing for an `import` or a `require`. */
export type Fault = "syntax" | "import" | "require";

/** The name "*" stands for a namespace. */
export type ImportBinding = [local: string, specifier: string, name: string];

export interface Refusal {
  /** A SyntaxError has none. */
  code?: string;
  message: string;
}

/** What Node would refuse of a module that its runner leaves to Node. */
export interface NodeRefusals {
  /** By specifier. */
  import?: Record<string, Refusal>;
  require?: Record<string, Refusal>;
  /** The module itself: however it is loaded, or only by `require`. */
  running?: Refusal;
  requiring?: Refusal;
  /** Set if its `require` stands for imports, which the runner compiles, so that no `requiring` holds for it. */
  importsByRequire?: true;
  /** Set if it gets no `require` and `__dirname`, although it is `hybrid`. */
  commonJsVariables?: true;
}

export interface ModuleImage {
  path: string;
  /** `esm` is Rollup's system format. A `broken` module throws its code as a message when it is loaded. */
  format: "esm" | "cjs" | "json" | "text" | "bytes" | "broken";
  code: string;
  mappings?: string;
  /** Set if its `code` and `mappings` are in a file beside the binary, and are read on demand. */
  packed?: [pack: number, start: number, end: number];
  /** How much of the code's first line is a wrapper that the mappings know nothing of. */
  indent?: number;
  /** Kept for the project's own files, to show the lines around a failure. */
  source?: string;
  /** For a debugger: the imports of a module that has become CommonJS, where they are members. */
  aliases?: ImportBinding[];
  imports?: Record<string, Link>;
  requires?: Record<string, Link>;
  /** Packages that it may ask for, and that were not installed when it was linked. */
  absent?: string[];
  /** An import that is missing, and for which its runner refuses the whole module. */
  unresolved?: string;
  refusals?: NodeRefusals;
  /** For `import.meta.resolve`: the tables of the import map that hold for it, with files named from its own place. */
  importMap?: Imports[];
  /** The names that an ES module exports itself, or that Node would detect in CommonJS. */
  names?: string[];
  /** Those that cannot be read before their declaration has run. A dependency has this only if it is in a cycle. */
  lexical?: string[];
  /** Those that it passes on by name. */
  reexports?: [specifier: string, original: string, exported: string][];
  /** Imported names that the linker has not found in an ES module. */
  doubtful?: [specifier: string, name: string][];
  /** An ES module that Node itself would run, and so refuse a name that it cannot see. */
  strict?: boolean;
  /** Its imports lead back to it, so it checks that each has been initialised. */
  inCycle?: boolean;
  fault?: Fault;
  /** The specifiers of `export * from`. */
  stars?: string[];
  /** The specifiers whose namespace object the module uses. */
  namespaces?: string[];
  /** By specifier, for a package of which the project's module uses some names and nothing else. */
  takes?: Record<string, string[]>;
  topLevelAwait?: boolean;
  /** It sets up mocks first, and then asks for its imports with `importHook.imports()`. */
  hoists?: boolean;
  /** A dependency, or a module without a file, that its runner loads as it does the project's own. */
  inlined?: boolean;
  /** An ES module outside a "type": "module" scope: it has `require` and `__dirname`, and honours `__esModule`. */
  hybrid?: boolean;
  /** It has an `import()` in text that it evaluates. */
  hidesImport?: boolean;
  /** Where each such `import` starts in `code`. */
  hiddenImports?: number[];
  /** Set if those are all, so that it hands none to another module to evaluate. */
  showsHiddenImports?: boolean;
  /** It names a TypeScript file that it does not import, as one does for a pool of workers. */
  namesTypeScript?: boolean;
  /** Gets a stand-in for `Deno` on other runtimes. */
  needsDeno?: boolean;
}

export interface Declaration {
  name: string;
  line: number;
  /** How many arguments it needs, if the source shows that. An optional one counts in a function's `length`. */
  arity?: number;
  /** An example's expected output. */
  output?: { text: string; unordered: boolean };
}

export interface TestFileImage {
  module: number;
  declarations: Declaration[];
  /** A test file's path narrows a package to that file's tests; the others still load, for TestMain. */
  deselected?: boolean;
  /** Set if only these of its tests are selected. */
  focus?: Focus[];
}

export interface EmbeddedFile extends FileKind {
  path: string;
  /** Base64, in pieces: V8 takes quadratic time to scan one long literal. A folder has none. */
  data?: string[];
}

/** The part of Istanbul's file coverage that the harness fills in: counts of statements, functions and branches. */
export interface FileCounts {
  s: Record<string, number>;
  f: Record<string, number>;
  b: Record<string, number[]>;
  /** For a branch of which a hint leaves a way out: the indexes of those that count. */
  arms?: Record<string, number[]>;
  /** Set if the run has not loaded the file. */
  isIdle?: boolean;
}

export interface Image {
  package: string;
  dir: string;
  modules: ModuleImage[];
  testFiles: TestFileImage[];
  files: EmbeddedFile[];
  /** Where the specifiers lead that are only known as it runs. A key is an importer's path, a NUL and a specifier. */
  namedFiles?: Record<string, string>;
  /** The folders of which it has every entry, each with whether that holds for those below it too. */
  wholeFolders?: Record<string, boolean>;
  /** Set if its files have been unpacked for it: the project's root, from the binary's folder. */
  home?: string;
  /** Istanbul's empty file coverage by path, in a binary built with `--cover`. */
  coverage?: Record<string, FileCounts>;
  /** The names of the files that `packed` refers to. */
  packs?: string[];
  usesSynctest?: boolean;
  /** The names of the fuzz tests that are selected. */
  fuzzTests?: string[];
  /** In a binary that was built for `--fuzz`. */
  probed?: Probed;
}

/** A root deep enough that the paths above it, as in a workspace, stay inside the folder that it is in. */
export function nestedRoot(contents: { path: string }[]): string {
  let depth = 0;
  for (const { path } of contents) depth = Math.max(depth, /^(\.\.\/)*/.exec(path)![0].length / 3);
  return `${"up/".repeat(depth)}project`;
}

/** Of the path of such a root: the folder that holds all those paths. */
export function topOfNested(root: string): string {
  return root.replace(/([\\/]up)([\\/]up)*[\\/]project$/, "$1");
}

/** What compiled CommonJS calls in place of `import(`. It has the same length, so no column moves. */
export const importHook = "$tsgo$";

/** Puts the hook, or other code, in the place of the `import` at each offset. */
export function withImportHook(code: string, offsets: number[], replacement = importHook): string {
  const starts = [0, ...offsets.toSorted((a, b) => a - b).map((offset) => offset + importHook.length)];
  const between = starts.map((start, index) => code.slice(start, (starts[index + 1] ?? Infinity) - importHook.length));
  return between.join(replacement);
}

/** The queries that import a file as something else: its text, its URL, or for WebAssembly its compiled module. */
export const assetQuery = /\?(raw|inline|url|module)$/;
/** Stands before the specifier of an `import defer`. */
export const deferPrefix = "$defer:";
export const coverageVariable = "__tsgo_coverage__";
/** The file name of a harness that is started from compiled code. */
export const harnessName = "tsgo:harness";

/** What the harness's code evaluates to. A binary's last line calls it. */
export type HarnessMain = (image: Image, container: Container) => unknown;
