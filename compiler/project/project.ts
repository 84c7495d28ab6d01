import { basename, dirname, join, resolve } from "node:path";
import { CheckoutPath } from "../disk/checkout-path.ts";
import { type Files, kindAt } from "../disk/files.ts";
import { ancestors, isWithin } from "../disk/paths.ts";
import { lazy, memoize } from "../util/memoize.ts";
import { type CoverageSetting, coverageSettingIn } from "./coverage-setting.ts";
import { type Glob, globsIn } from "./globs.ts";
import { isStrings, JsonFile } from "./json-file.ts";

/** Which files of other runners their own runner runs: those that we cannot, all, or none. */
export const delegations = ["auto", "all", "never"] as const;
export type Delegation = (typeof delegations)[number];

export interface Settings {
  embed: Glob[];
  external: string[];
  exclude: Glob[];
  /** In bytes. */
  embedLimit: number;
  /** An absolute path. */
  tsconfig?: string;
  compat?: boolean;
  delegate?: Delegation;
  /** Globs of the names of variables. */
  hideEnv: string[];
  coverage?: CoverageSetting;
}

/** What a package's runners are to follow, in place of its test script. */
export interface RunnerChoice {
  script?: string;
  /** Absolute paths. */
  configs?: string[];
}

const denoConfigNames = ["deno.json", "deno.jsonc"];
const rootMarkers = ["package.json", ...denoConfigNames, "tsconfig.json"];
const settingNames = [
  "embed",
  "external",
  "exclude",
  "embedLimitMiB",
  "tsconfig",
  "compat",
  "delegate",
  "script",
  "config",
  "hideEnv",
  "coverage",
];
const defaultEmbedLimitMiB = 256;
/** Above this, a binary would be longer than the longest string that a runtime can hold. */
const highestEmbedLimitMiB = 360;

export function findRoot(files: Files, from: string): string | undefined {
  return ancestors(from).find((folder) => rootMarkers.some((name) => files.has(folder, name)));
}

/** A project root, and the manifests in and around it. */
export class Project {
  readonly root: string;
  readonly name: string;
  readonly files: Files;
  readonly jsonFile = memoize((path) => new JsonFile(this.files, path));

  constructor(files: Files, root: string) {
    this.files = files;
    this.root = root;
    const declared = this.manifestsIn(root)
      .map((manifest) => manifest.value("name"))
      .find((name) => typeof name === "string" && /^[^\x00-\x1f]+$/.test(name));
    // A bad setting of the root's is one error, not one for each package.
    this.settings(root);
    this.runnerChoiceIn(root);
    this.name = (declared as string | undefined) ?? (basename(root) || "root");
  }

  /** The repository that holds it, or else the root. What lies inside is the same in each clone. */
  readonly checkout = lazy((): CheckoutPath => {
    const repository = ancestors(this.root).find((folder) => this.files.has(folder, ".git"));
    return new CheckoutPath(repository ?? this.root, this.root);
  });

  /** The top of the workspace that it is a part of within its checkout, or else the root. */
  readonly workspace = lazy((): string => {
    const declaresOne = (folder: string): boolean =>
      this.files.has(folder, "pnpm-workspace.yaml") ||
      this.manifestsIn(folder).some((manifest) => manifest.value("workspaces") ?? manifest.value("workspace"));
    const inCheckout = ancestors(this.root).filter((folder) => isWithin(this.checkout().folder, folder));
    return inCheckout.find(declaresOne) ?? this.root;
  });

  denoConfigIn(folder: string): JsonFile | undefined {
    const name = denoConfigNames.find((candidate) => this.files.has(folder, candidate));
    return name === undefined ? undefined : this.jsonFile(join(folder, name));
  }

  packageJsonIn(folder: string): JsonFile | undefined {
    return this.files.has(folder, "package.json") ? this.jsonFile(join(folder, "package.json")) : undefined;
  }

  /** The package.json that governs a folder. As in Node, the search stops at node_modules. */
  readonly packageScope = memoize((folder): JsonFile | undefined => {
    if (basename(folder) === "node_modules") return undefined;
    return this.packageJsonIn(folder) ?? (dirname(folder) === folder ? undefined : this.packageScope(dirname(folder)));
  });

  /** The settings of the root and of each nested project down to this folder, added together. */
  readonly settings = memoize((folder): Settings => {
    const isNested = folder !== this.root && isWithin(this.root, folder);
    const outer = isNested
      ? this.settings(dirname(folder))
      : { embed: [], external: [], exclude: [], hideEnv: [], embedLimit: defaultEmbedLimitMiB * 2 ** 20 };
    return this.manifestsIn(folder).reduce(addSettings, outer);
  });

  /** These settings name a manifest's own scripts and files, so a nested project does not inherit them. */
  readonly runnerChoiceIn = memoize((folder): RunnerChoice => this.manifestsIn(folder).reduce(addRunnerChoice, {}));

  /** A folder and those above it in the project, nearest first. */
  readonly foldersAbove = memoize((folder): string[] =>
    ancestors(folder).filter((above) => isWithin(this.root, above)),
  );

  /** The one that a tool finds by itself, which may be above the project. */
  nearestTsConfig(from: string): string | undefined {
    const folder = ancestors(from).find((above) => this.files.has(above, "tsconfig.json"));
    return folder && join(folder, "tsconfig.json");
  }

  manifestsIn(folder: string): JsonFile[] {
    return [this.packageJsonIn(folder), this.denoConfigIn(folder)].filter((manifest) => manifest !== undefined);
  }
}

function addSettings(outer: Settings, manifest: JsonFile): Settings {
  const given = manifest.object("tsgo");
  if (!given) return outer;
  const unknown = Object.keys(given).find((key) => !settingNames.includes(key));
  if (unknown !== undefined)
    throw manifest.errorAt(
      ["tsgo", unknown],
      `unknown setting "${unknown}": the settings are ${settingNames.join(", ")}`,
    );
  const limit = given.embedLimitMiB;
  if (limit !== undefined && !(typeof limit === "number" && limit >= 0 && limit <= highestEmbedLimitMiB)) {
    throw manifest.errorAt(
      ["tsgo", "embedLimitMiB"],
      `"embedLimitMiB" must be a number from 0 to ${highestEmbedLimitMiB}`,
    );
  }
  const { tsconfig, compat } = given;
  if (compat !== undefined && typeof compat !== "boolean")
    throw manifest.errorAt(["tsgo", "compat"], '"compat" must be true or false');
  if (tsconfig !== undefined && typeof tsconfig !== "string")
    throw manifest.errorAt(["tsgo", "tsconfig"], '"tsconfig" must be a string: the path of a tsconfig');
  const delegate = delegations.find((choice) => choice === given.delegate);
  if (given.delegate !== undefined && delegate === undefined)
    throw manifest.errorAt(["tsgo", "delegate"], '"delegate" must be "auto", "all" or "never"');
  const base = dirname(manifest.path);
  if (tsconfig !== undefined && kindAt(resolve(base, tsconfig)) !== "file")
    throw manifest.errorAt(["tsgo", "tsconfig"], `cannot find the file "${tsconfig}": fix the path`);
  return {
    embed: [...outer.embed, ...globsIn(base, manifest.strings("tsgo", "embed"))],
    external: [...outer.external, ...(manifest.strings("tsgo", "external") ?? [])],
    exclude: [...outer.exclude, ...globsIn(base, manifest.strings("tsgo", "exclude"))],
    hideEnv: [...outer.hideEnv, ...(manifest.strings("tsgo", "hideEnv") ?? [])],
    coverage: coverageSettingIn(manifest) ?? outer.coverage,
    compat: compat ?? outer.compat,
    delegate: delegate ?? outer.delegate,
    embedLimit: limit === undefined ? outer.embedLimit : limit * 2 ** 20,
    tsconfig: tsconfig === undefined ? outer.tsconfig : resolve(base, tsconfig),
  };
}

function addRunnerChoice(earlier: RunnerChoice, manifest: JsonFile): RunnerChoice {
  const { script, config } = manifest.object("tsgo") ?? {};
  if (script !== undefined && typeof script !== "string")
    throw manifest.errorAt(["tsgo", "script"], '"script" must be a string: the name of a script');
  const configs = config === undefined ? undefined : configsIn(manifest, [config].flat());
  return { script: script ?? earlier.script, configs: configs ?? earlier.configs };
}

function configsIn(manifest: JsonFile, paths: unknown[]): string[] {
  if (paths.length === 0 || !isStrings(paths))
    throw manifest.errorAt(["tsgo", "config"], `"config" must be the path of a runner's configuration, or several`);
  const base = dirname(manifest.path);
  const missing = paths.find((path) => kindAt(resolve(base, path)) !== "file");
  if (missing !== undefined)
    throw manifest.errorAt(["tsgo", "config"], `cannot find the file "${missing}": fix the path`);
  return paths.map((path) => resolve(base, path));
}
