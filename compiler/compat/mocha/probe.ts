import { resolve } from "node:path";
import type { Foreign, MochaAnswer } from "../probe/answers.ts";
import { ExitCalled } from "../probe/exit.ts";
import type { RunnerPackage } from "../probe/internals.ts";
import { changeByBabel } from "./babel-register.ts";

/** The options that decide a verdict. */
const passedOn = `timeout retries ui grep fgrep invert bail global check-leaks async-only allow-uncaught forbid-only
  forbid-pending fail-hook-affected-tests delay exit`.split(/\s+/);

const builtInInterfaces = ["bdd", "tdd", "qunit", undefined];

export async function probeMocha(mocha: RunnerPackage, args: string[]): Promise<MochaAnswer> {
  const given: Foreign = mocha.exported("loadOptions", ...placesOf("options"))(args);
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
    engine: mocha.require.resolve(mocha.folder),
    options: Object.fromEntries(options),
    require: list("require"),
    nodeFlags: nodeFlagsIn(given, mocha.exported("isNodeFlag", ...placesOf("node-flags"))),
    files: [...new Set(collect(mocha, { ...search, spec: spec.length > 0 ? spec : ["./test"] }))],
    first: list("file").map((file) => resolve(file)),
    isParallel: Boolean(given.parallel),
    unsupported: builtInInterfaces.includes(given.ui) ? [] : [`the interface "${given.ui}"`],
    refused: list("require").includes("@babel/register") ? changeByBabel() : undefined,
  };
}

function placesOf(cliModule: string): string[] {
  return [`lib/cli/${cliModule}.js`, `lib/cli/${cliModule}.cjs`];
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

function collect(mocha: RunnerPackage, search: object): string[] {
  const exports = mocha.require(mocha.file(...placesOf("collect-files")));
  const collectFiles = exports.collectFiles ?? exports.default ?? exports;
  if (typeof collectFiles !== "function") throw mocha.release.lacks("collectFiles in mocha");
  try {
    const found = collectFiles(search);
    return found.files ?? found;
  } catch (error) {
    // Mocha exits if it finds no file.
    if (error instanceof ExitCalled) return [];
    throw error;
  }
}
