import { basename, dirname, join } from "node:path";
import type { Ignore } from "ignore";
import { BuildError } from "../diagnostic.ts";
import { ancestors, isWithin, relativePath } from "../disk/paths.ts";
import { requireOwn } from "../installation.ts";
import { memoize } from "../util/memoize.ts";
import { globMatcher, globsIn } from "./globs.ts";
import type { Project } from "./project.ts";

const passedOver = new Set(["node_modules", "vendor", "testdata"]);

type Matcher = (path: string) => boolean;

export function isToolsFolder(path: string): boolean {
  return /^(node_modules|\.git|\.tsgo)$/.test(basename(path));
}

/** A broken manifest excludes nothing. It fails the packages under it, and may be only a fixture. */
function tolerant(matcherFor: (folder: string) => Matcher): (folder: string) => Matcher {
  return memoize((folder) => {
    try {
      return matcherFor(folder);
    } catch (error) {
      if (error instanceof BuildError) return () => false;
      throw error;
    }
  });
}

/** What discovery passes over below the folder that a pattern names. Naming a folder overrides all above it. */
export class Exclusions {
  readonly #project: Project;
  readonly #start: string;
  /** The highest folder whose .gitignore counts. */
  readonly #top: string;

  constructor(project: Project, start: string) {
    this.#project = project;
    this.#start = start;
    this.#top = ancestors(project.root).find((folder) => project.files.has(folder, ".git")) ?? project.root;
  }

  excludesFolder(path: string): boolean {
    const name = basename(path);
    return (
      name.startsWith(".") || passedOver.has(name) || this.isIgnored(path, "/") || this.#excluded(dirname(path))(path)
    );
  }

  excludesFile(path: string): boolean {
    const folder = dirname(path);
    return this.isIgnored(path, "") || this.#excluded(folder)(path) || this.#denoExcludes(folder)(path);
  }

  /** Other runners have their own rules for the rest. */
  excludesFromAll(path: string): boolean {
    return isToolsFolder(path) || this.#excluded(dirname(path))(path);
  }

  /** By a .gitignore, whatever that says of the folders above it. */
  isIgnored(path: string, suffix: "/" | ""): boolean {
    for (const { base, rules } of this.#ignoreFiles(dirname(path))) {
      const { ignored, unignored } = rules.test(relativePath(base, path) + suffix);
      if (ignored || unignored) return ignored;
    }
    return false;
  }

  /** Innermost first. One that ignores the folder that was asked for is left out. */
  readonly #ignoreFiles = memoize((folder): { base: string; rules: Ignore }[] => {
    const outer = folder === this.#top || !isWithin(this.#top, folder) ? [] : this.#ignoreFiles(dirname(folder));
    const { files } = this.#project;
    if (!files.has(folder, ".gitignore")) return outer;
    const ignore = requireOwn("ignore") as (options: object) => Ignore;
    const rules = ignore({ ignorecase: false, allowRelativePaths: true }).add(
      files.text(join(folder, ".gitignore")) ?? "",
    );
    const hidesStart =
      folder !== this.#start && isWithin(folder, this.#start) && rules.ignores(`${relativePath(folder, this.#start)}/`);
    return hidesStart ? outer : [{ base: folder, rules }, ...outer];
  });

  readonly #excluded = tolerant((folder): Matcher => {
    const { exclude } = this.#project.settings(folder);
    return globMatcher(exclude.filter((glob) => this.#start === glob.base || !globMatcher([glob])(this.#start)));
  });

  /** `exclude`, `test.exclude` and `test.include` of each deno.json above a folder. */
  readonly #denoExcludes = tolerant((folder): Matcher => {
    const outer = dirname(folder) === folder ? () => false : this.#denoExcludes(dirname(folder));
    const config = this.#project.denoConfigIn(folder);
    if (!config || !(isWithin(this.#project.root, folder) || config.value("workspace"))) return outer;
    const excluded = globMatcher(
      globsIn(folder, [...(config.strings("exclude") ?? []), ...(config.strings("test", "exclude") ?? [])]),
    );
    const include = config.strings("test", "include");
    const included = include ? globMatcher(globsIn(folder, include)) : () => true;
    return (path) => outer(path) || excluded(path) || !included(path);
  });
}
