// Which files `deno test` and `deno bench` take, by a config's `include` and `exclude` and by a task's paths.
import { basename, dirname, join, resolve } from "node:path";
import { kindAt } from "../../disk/files.ts";
import { ancestors, isWithin, relativePath } from "../../disk/paths.ts";
import { requireOwn } from "../../installation.ts";
import { isDenoBenchName, isTestFileName } from "../../project/file-names.ts";
import { globMatcher, globsIn, splitGlob } from "../../project/globs.ts";
import type { JsonFile } from "../../project/json-file.ts";
import type { Project } from "../../project/project.ts";
import { findDenoRoot } from "../../resolve/deno/workspace.ts";
import { memoize } from "../../util/memoize.ts";
import { flagNamed, type Words } from "../words.ts";

type Matcher = (file: string) => boolean;

/** The paths and globs of an `include` or of a task. */
interface Paths {
  /** Whether the file is at or below one of them. */
  holds: Matcher;
  /** Whether one names the file itself. It is then a test file, whatever its name. */
  names: Matcher;
  /** Those that are no glob, and lead nowhere. Deno runs nothing then. */
  missing: string[];
}

/** What the configs above a folder say of its tests, or of its benchmarks. */
interface Filter {
  include: Paths | undefined;
  excludes: Matcher;
}

export function isDenoTestPath(project: Project, file: string): boolean {
  return isTestFileName(basename(file)) || `/${relativePath(project.root, file)}`.includes("/__tests__/");
}

export class Discovery {
  readonly #project: Project;
  readonly #config: JsonFile | undefined;
  readonly #ofTask: Paths | undefined;
  readonly #isNarrowed: boolean;
  readonly #isIgnored: Matcher | undefined;
  /** The folder is Deno's own only in a project that vendors. */
  readonly #vendor: string | undefined;

  /** With `isNarrowed`, the paths of the task are all that it takes. Otherwise they add to what the configs take. */
  constructor(
    project: Project,
    config: JsonFile | undefined,
    taskFolder: string,
    { flags, positionals }: Words,
    isNarrowed: boolean,
  ) {
    this.#project = project;
    this.#config = config;
    this.#ofTask = positionals.length > 0 ? pathsIn(taskFolder, positionals) : undefined;
    this.#isNarrowed = isNarrowed && positionals.length > 0;
    const ignored = flags.flatMap(({ name, value }) => (name === "--ignore" && value ? value.split(",") : []));
    this.#isIgnored = ignored.length > 0 ? globMatcher(globsIn(taskFolder, ignored)) : undefined;
    const vendorFlag = flagNamed(flags, "--vendor");
    const vendors = vendorFlag ? vendorFlag.value !== "false" : config?.value("vendor") === true;
    this.#vendor = vendors ? join(config ? dirname(config.path) : taskFolder, "vendor") : undefined;
  }

  /** Those of this workspace, nearest first. */
  readonly configsAbove = memoize((folder): JsonFile[] => {
    if (!this.#config) return [];
    const inWorkspace = ancestors(folder).filter((dir) => findDenoRoot(this.#project, dir) === this.#config);
    return inWorkspace.flatMap((dir) => this.#project.denoConfigIn(dir) ?? []);
  });

  /** A file with the name of a benchmark is a test file all the same, if it is taken as one and has tests. */
  isBenchmark(file: string): boolean {
    if (!isDenoBenchName(basename(file))) return false;
    return !this.takesTest(file) || !/\bDeno\.test\b/.test(this.#project.files.text(file) ?? "");
  }

  takesTest(file: string): boolean {
    const { include, excludes } = this.#filterOf("test")(dirname(file));
    // `--ignore` takes the place of all that a config excludes, and a task's paths of all that it includes.
    if ((this.#isIgnored ?? excludes)(file) || this.#isVendored(file)) return false;
    const hasTestPath = isDenoTestPath(this.#project, file);
    const isTakenBy = ({ holds, names }: Paths): boolean => (hasTestPath ? holds(file) : names(file));
    if (this.#ofTask && isTakenBy(this.#ofTask)) return true;
    return !this.#isNarrowed && (include ? isTakenBy(include) : hasTestPath);
  }

  takesBenchmark(file: string): boolean {
    const { include, excludes } = this.#filterOf("bench")(dirname(file));
    return (include?.holds(file) ?? true) && !excludes(file) && !this.#isVendored(file);
  }

  /** The paths that keep Deno from running this test file, as they lead nowhere. */
  missingFor(file: string): string[] {
    return (this.#ofTask ?? this.#filterOf("test")(dirname(file)).include)?.missing ?? [];
  }

  #isVendored(file: string): boolean {
    return this.#vendor !== undefined && isWithin(this.#vendor, file);
  }

  readonly #filterOf = memoize((kind) => memoize((folder) => filterOf(this.configsAbove(folder), kind)));
}

/** Of what a workspace includes, only the paths that lie in a member hold for that member. */
function filterOf(configs: JsonFile[], kind: string): Filter {
  const excluded = configs.map((config) => {
    const patterns = [...(config.strings("exclude") ?? []), ...(config.strings(kind, "exclude") ?? [])];
    return globMatcher(globsIn(dirname(config.path), patterns));
  });
  const excludes: Matcher = (file) => excluded.some((matches) => matches(file));
  const [nearest, ...outer] = configs;
  if (!nearest) return { include: undefined, excludes };
  const folder = dirname(nearest.path);
  const inherited = outer
    .flatMap((config) => globsIn(dirname(config.path), config.strings(kind, "include")))
    .filter((glob) => isWithin(folder, splitGlob(glob).folder))
    .map(({ base, pattern }) => relativePath(folder, resolve(base, pattern)) || ".");
  const own = nearest.strings(kind, "include");
  const hasInclude = own !== undefined || inherited.length > 0;
  return { include: hasInclude ? pathsIn(folder, [...inherited, ...(own ?? [])]) : undefined, excludes };
}

function pathsIn(folder: string, patterns: string[]): Paths {
  const wanted = patterns.filter((pattern) => !pattern.startsWith("!"));
  const unwanted = patterns.filter((pattern) => pattern.startsWith("!")).map((pattern) => pattern.slice(1));
  const isTakenOut = globMatcher(globsIn(folder, unwanted));
  const matchers = wanted.map((pattern) => fileMatcher(folder, pattern));
  const names: Matcher = (file) => matchers.some((matches) => matches(file)) && !isTakenOut(file);
  const isBelow = globMatcher(globsIn(folder, patterns));
  const missing = wanted.filter((pattern) => !isGlob(pattern) && kindAt(resolve(folder, pattern)) === undefined);
  return { names, holds: (file) => isBelow(file) || names(file), missing };
}

function isGlob(pattern: string): boolean {
  return /[*?]/.test(pattern);
}

/** Deno's globs ignore case, and take brackets and braces as they are. */
function fileMatcher(folder: string, pattern: string): Matcher {
  const path = resolve(folder, pattern);
  if (!isGlob(pattern)) return (file) => file === path;
  const picomatch = requireOwn("picomatch") as typeof import("picomatch");
  const matches = picomatch(relativePath(folder, path).replace(/[[\]{}()]/g, "\\$&"), { nocase: true });
  return (file) => matches(relativePath(folder, file));
}
