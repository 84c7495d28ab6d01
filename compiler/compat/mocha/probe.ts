import { resolve } from "node:path";
import { encodeValue } from "../../../runtime/protocol/values.ts";
import { optionNamed, valueNamed } from "../option-table.ts";
import type { Foreign, MochaAnswer } from "../probe/answers.ts";
import { ExitCalled } from "../probe/exit.ts";
import type { RunnerPackage } from "../probe/internals.ts";
import { changeByBabel } from "./babel-register.ts";
import { inCamelCase, mochaOptions, passedOn } from "./options.ts";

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
  const isNodeFlag = mocha.exported("isNodeFlag", ...placesOf("node-flags"));
  const ownEntries = Object.entries(given).filter(([name]) => !isNodeFlag(name));
  // A configuration may spell a name either way.
  const own = Object.fromEntries(ownEntries.map(([name, value]) => [inCamelCase(name), value]));
  const isParallel = Boolean(own.parallel) && !(own.jobs <= 1);
  // Its workers have this, whatever the configuration says.
  if (isParallel) own.forbidOnly = true;
  const { value: options, lost } = encodeValue(Object.fromEntries(passedOn.map((name) => [name, own[name]])));
  const nounOf = (name: string): string => (name === "ui" ? `the interface "${own.ui}"` : optionNamed(name));
  return {
    engine: mocha.require.resolve(mocha.folder),
    options,
    require: list("require"),
    nodeFlags: nodeFlagsIn(given, isNodeFlag),
    files: [...new Set(collect(mocha, { ...search, spec: spec.length > 0 ? spec : ["./test"] }))],
    jobs: Number(given.jobs) || undefined,
    first: list("file").map((file) => resolve(file)),
    isParallel,
    unsupported: [...mochaOptions.unsupported(own).map(nounOf), ...lost.map(valueNamed)],
    refused: list("require").includes("@babel/register") ? changeByBabel() : undefined,
  };
}

function placesOf(cliModule: string): string[] {
  return [`lib/cli/${cliModule}.js`, `lib/cli/${cliModule}.cjs`];
}

/** `--node-option` takes the place of those that are given by their own names. */
function nodeFlagsIn(given: Foreign, isNodeFlag: (name: string) => boolean): string[] {
  const nodeOptions = [given["node-option"] ?? given.nodeOption ?? []].flat();
  if (nodeOptions.length > 0) return nodeOptions.map((option: string) => `--${option}`);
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
