// The spec files that `ng test` would run. Angular builds them with the application, so they are always delegated.
import { join, resolve } from "node:path";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import { BuildError } from "../../diagnostic.ts";
import { ancestors, relativePath } from "../../disk/paths.ts";
import { JsonFile } from "../../project/json-file.ts";
import { patternMatcher } from "../matching.ts";
import type { FileSpec, RunnerContext, RunnerProject, RunnerStart } from "../runner-project.ts";
import type { RunnerCommand } from "../scripts.ts";
import { type Flag, flagNamed } from "../words.ts";

const knownBuilders = anyOf("@angular/build:(unit-test|karma) @angular-devkit/build-angular:karma");
const defaultInclude = ["**/*.spec.ts", "**/*.test.ts"];
const karmaRefusal =
  'tsgo cannot run the tests of Karma: run this file with ng test, or add it to the "exclude" setting';

/** One for each project of the workspace. Each has a start of its own, as `ng test` starts Vitest for each. */
export function angularProjects(folder: string, command: RunnerCommand, { project }: RunnerContext): RunnerProject[] {
  const { files } = project;
  const home = ancestors(folder).find((above) => files.has(above, "angular.json"));
  if (home === undefined)
    throw new BuildError({ file: folder, message: "the script runs ng test, but there is no angular.json: add one" });
  const workspace = new JsonFile(files, join(home, "angular.json"));
  const { named, flags, others } = readArguments(command.args.slice(1));
  const names = Object.keys(workspace.object("projects") ?? {}).filter((name) => name === (named ?? name));
  return names.flatMap((name) => {
    const start = { folder, command: { ...command, args: ["test", name, ...others] } };
    return projectOf(workspace, name, flags, start) ?? [];
  });
}

/** The project is named first or by a flag. A flag takes all the words up to the next. */
function readArguments(words: string[]): { named: string | undefined; flags: Flag[]; others: string[] } {
  const first = words[0]?.startsWith("-") ? undefined : words[0];
  const read = { named: first, flags: [] as Flag[], others: [] as string[] };
  let name = "";
  for (const word of words.slice(first === undefined ? 0 : 1)) {
    const [, flag, value] = /^(-[^=]*)(?:=(.*))?$/s.exec(word) ?? [word, undefined, word];
    name = flag ?? name;
    if (name === "--project") read.named = value;
    else read.others.push(word);
    if (value !== undefined) read.flags.push({ name, value });
  }
  return read;
}

function projectOf(workspace: JsonFile, name: string, flags: Flag[], start: RunnerStart): RunnerProject | undefined {
  const textAt = (...keys: string[]): string | undefined => workspace.value("projects", name, ...keys)?.toString();
  const target = [workspace.value("projects", name, "targets") ? "targets" : "architect", "test"];
  const builder = textAt(...target, "builder") ?? "";
  if (!knownBuilders.test(builder)) return undefined;
  const chosen = flagNamed(flags, "--configuration") ?? flagNamed(flags, "-c");
  const configurations = (chosen?.value ?? textAt(...target, "defaultConfiguration"))?.split(",") ?? [];
  // The last that has an option decides it.
  const layers = [["options"], ...configurations.map((configuration) => ["configurations", configuration])];
  const keysOf = (option: string): string[] | undefined =>
    layers.map((layer) => [...target, ...layer, option]).findLast((keys) => textAt(...keys) !== undefined);
  const home = resolve(workspace.path, "..");
  const root = resolve(home, textAt("root") ?? "");
  const sourceRoot = resolve(home, textAt("sourceRoot") ?? join(root, "src"));
  const patternsOf = (option: string): string[] | undefined => {
    const given = flags.flatMap((flag) => (flag.name === `--${option}` ? flag.value! : []));
    const keys = keysOf(option);
    const patterns = given.length > 0 ? given : keys && workspace.strings("projects", name, ...keys);
    const prefix = `${relativePath(home, sourceRoot)}/`;
    return patterns?.map((pattern) => (pattern.startsWith(prefix) ? pattern.slice(prefix.length) : pattern));
  };
  const runnerKeys = keysOf("runner");
  const runner = flagNamed(flags, "--runner")?.value ?? (runnerKeys && textAt(...runnerKeys));
  const usesKarma = builder.endsWith(":karma") || runner === "karma";
  const spec: FileSpec = {
    moduleSet: { runner: "vitest", root: start.folder, config: {} },
    ...(usesKarma ? { refusals: [karmaRefusal] } : { unsupported: ["ng test"] }),
  };
  return {
    runner: "vitest",
    name,
    root,
    start,
    version: async () => undefined,
    includes: patternMatcher(
      sourceRoot,
      (patternsOf("include") ?? defaultInclude).flatMap(asGlobs),
      patternsOf("exclude"),
    ),
    specOf: () => spec,
  };
}

/** A plain path names the spec files in a folder, a spec file, or the source beside one. */
function asGlobs(pattern: string): string[] {
  if (/[*?[{(!]/.test(pattern) || /\.(spec|test)\.\w+$/.test(pattern)) return [pattern];
  return [`${pattern.replace(/\/$/, "")}/**/*.{spec,test}.{ts,tsx}`, pattern.replace(/(\.\w+)?$/, ".{spec,test}$&")];
}
