import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { otherBabelPlugin } from "../jest/babel.ts";
import type { Foreign, MochaAnswer, Question } from "../probe/answers.ts";

/** The options that decide a verdict. */
const passedOn = `timeout retries ui grep fgrep invert bail global check-leaks async-only allow-uncaught forbid-only
  forbid-pending fail-hook-affected-tests delay exit`.split(/\s+/);

export async function probeMocha({ installed, args }: Question): Promise<MochaAnswer> {
  const require = createRequire(join(installed, "package.json"));
  const load = (name: string): Foreign =>
    require([".cjs", ".js"].map((ending) => join(installed, "lib/cli", name + ending)).find(existsSync)!);
  const given = load("options").loadOptions(args);
  const list = (name: string): string[] => [given[name] ?? []].flat();
  const spec = [...list("_"), ...list("spec")];
  const search = {
    ignore: list("ignore"),
    extension: list("extension"),
    file: list("file"),
    recursive: given.recursive,
    sort: given.sort,
  };
  const options = passedOn.map((name) => [
    name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()),
    given[name],
  ]);
  return {
    engine: require.resolve(installed),
    options: Object.fromEntries(options),
    require: list("require"),
    nodeFlags: nodeFlagsIn(given, load("node-flags").isNodeFlag),
    files: [...new Set(collect(load("collect-files"), { ...search, spec: spec.length > 0 ? spec : ["./test"] }))],
    first: list("file").map((file) => resolve(file)),
    isParallel: Boolean(given.parallel),
    refused: list("require").includes("@babel/register")
      ? otherBabelPlugin(resolve("package.json"), process.cwd())
      : undefined,
  };
}

/** `--node-option` takes the place of those that are given by their own names. */
function nodeFlagsIn(given: Foreign, isNodeFlag: (name: string) => boolean): string[] {
  if (given["node-option"]) return given["node-option"].map((option: string) => `--${option}`);
  const flagOf = (name: string, value: unknown): string => {
    if (typeof value === "boolean") return value ? `--${name}` : `--no-${name}`;
    return `--${name}=${value}`;
  };
  return Object.keys(given)
    .filter((name) => isNodeFlag(name))
    .flatMap((name) => [given[name]].flat().map((value) => flagOf(name.replace(/^v8-/, ""), value)));
}

function collect(collector: Foreign, search: object): string[] {
  try {
    const found = (collector.collectFiles ?? collector.default ?? collector)(search);
    return found.files ?? found;
  } catch (error) {
    // Mocha exits if it finds no file.
    if ((error as Error).message.startsWith("it exited")) return [];
    throw error;
  }
}
