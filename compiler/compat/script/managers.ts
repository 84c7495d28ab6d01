// The command lines of package managers, as far as they run a script or an installed tool.
import { dirname } from "node:path";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import type { JsonFile } from "../../project/json-file.ts";
import { scriptNames } from "../scripts.ts";
import { aroundDashes, type Flag } from "../words.ts";
import { hasFlag, hasOnly, leadingFlags, valuesOf } from "./options.ts";
import { addSettings, type Manager, managerOf, nearestPackageJson, readPart } from "./package-scripts.ts";
import type { Shell } from "./shell.ts";
import { leftOut, type Reader, type Step, type Tool } from "./steps.ts";
import { isUnknown } from "./unknown.ts";

const namesFolder = anyOf("-C --prefix --dir --cwd");
const takesValue = anyOf(`-C --prefix --dir --cwd --loglevel --reporter --node-options -F --filter --workspace -p
  --package -c --call --config`);
/** With one of these it runs in other packages, which follow their own scripts. */
const goesElsewhere = anyOf("-[rwFT] -ws --recursive --filter --workspaces? --workspace-root --top-level");
const harmless = anyOf(`-[sqyC] --(prefix|dir|cwd|silent|quiet|loglevel|reporter|if-present|ignore-scripts|sequential)
  --(parallel|stream|aggregate-output|no-bail|(no-)?color|yes|no|no-install|offline|prefer-offline|package) -p`);
const testAliases = anyOf("test t tst");

export const managers: Record<string, Tool> = {
  npm,
  npx: execute,
  pnpx: execute,
  bunx: execute,
  pnpm: (args, shell, reader) => scriptOrTool("pnpm", args, shell, reader),
  yarn: (args, shell, reader) => scriptOrTool("yarn", args, shell, reader),
  bun: (args, shell, reader) => scriptOrTool("bun", args, shell, reader),
  node: nodeRun,
  deno: denoTask,
};

/** It keeps every flag before `--` for itself. */
function npm(words: string[], shell: Shell, reader: Reader): Step[] {
  const [own, passed] = aroundDashes(words);
  const flags: Flag[] = [];
  const positionals: string[] = [];
  for (let left = own; left.length > 0;) {
    const read = leadingFlags(left, takesValue);
    flags.push(...read.flags);
    positionals.push(...read.rest.slice(0, 1));
    left = read.rest.slice(1);
  }
  const [verb = "", ...rest] = [...positionals, ...passed];
  if (!enter(flags, shell)) return [leftOut(shell.source)];
  if (verb === "exec" || verb === "x") return execute(words.toSpliced(words.indexOf(verb), 1), shell, reader);
  const isRun = /^(run|run-script|rum|urn)$/.test(verb);
  const [name = "", ...args] = isRun ? rest : [testAliases.test(verb) ? "test" : verb, ...rest];
  const manifest = nearestPackageJson(shell, reader.project);
  if (!manifest || !(isRun || name === "test" || name === "start")) return [leftOut(shell.source)];
  if (hasFlag(flags, /^--if-present$/) && !scriptNames(manifest).includes(name)) return [];
  addSettings(flags, shell);
  const isAlone = hasFlag(flags, /^--ignore-scripts$/);
  return readPart({ manager: "npm", manifest, name, args, isAlone }, shell, reader);
}

/** These give a script all the words after its name. A name that is no script's is that of a tool. */
function scriptOrTool(tool: "pnpm" | "yarn" | "bun", words: string[], shell: Shell, reader: Reader): Step[] {
  const first = leadingFlags(words, takesValue);
  const [verb = ""] = first.rest;
  const isRun = verb === "run" || verb === "run-script";
  const second = isRun ? leadingFlags(first.rest.slice(1), takesValue) : { flags: [], rest: first.rest };
  const flags = [...first.flags, ...second.flags];
  const isOwnCommand = tool === "bun" ? /^(test|build)$/.test(verb) : /^(workspaces?|recursive)$/.test(verb);
  if (isOwnCommand || !enter(flags, shell)) return [leftOut(shell.source)];
  const unknown = flags.flatMap(({ name }) => (harmless.test(name) ? [] : leftOut(`${tool} ${name}`)));
  const [written = "", ...args] = second.rest;
  if (!isRun && /^(exec|dlx|x)$/.test(verb)) return [...unknown, ...execute(args, shell, reader)];
  const name = tool === "pnpm" && !isRun && testAliases.test(written) ? "test" : written;
  const manifest = nearestPackageJson(shell, reader.project);
  const manager: Manager =
    tool === "yarn" && manifest && managerOf(manifest, reader.project) === "berry" ? "berry" : tool;
  const names = scriptNames(manifest).filter(tool === "pnpm" ? pnpmMatcher(name) : (other) => other === name);
  if (names.length === 0 && hasFlag(flags, /^--if-present$/)) return [];
  const passed = passedOnBy(manager, args);
  // Yarn 1 starts even a tool in the folder of the package.
  if (manager === "yarn" && manifest) shell.folder = dirname(manifest.path);
  if (names.length === 0) return [...unknown, ...reader.command([name, ...passed], shell)];
  const read = (one: string): Step[] =>
    readPart({ manager, manifest: manifest!, name: one, args: passed }, shell, reader);
  return [...unknown, ...names.flatMap(read)];
}

/** Yarn 1 keeps the flags before a `--`. */
function passedOnBy(manager: Manager, args: string[]): string[] {
  const [own, after] = aroundDashes(args);
  if (manager === "yarn" && own !== args) return [...own.filter((word) => !word.startsWith("-")), ...after];
  return manager === "bun" && args[0] === "--" ? args.slice(1) : args;
}

function pnpmMatcher(name: string): (script: string) => boolean {
  const source = /^\/(.+)\/$/.exec(name)?.[1];
  return (script) => (source === undefined ? script === name : matchesPattern(source, script));
}

/** A pattern that is no regular expression matches nothing. */
export function matchesPattern(source: string, text: string): boolean {
  try {
    return new RegExp(source).test(text);
  } catch {
    return false;
  }
}

/** Goes to the folder that the flags name. False if they name other packages. */
function enter(flags: Flag[], shell: Shell): boolean {
  for (const folder of valuesOf(flags, namesFolder)) shell.changeFolder(folder);
  return !hasFlag(flags, goesElsewhere) && !isUnknown(shell.folder);
}

function execute(words: string[], shell: Shell, reader: Reader): Step[] {
  const { flags, rest } = leadingFlags(words, takesValue);
  if (hasFlag(flags, goesElsewhere)) return [leftOut(shell.source)];
  for (const options of valuesOf(flags, /^--node-options$/)) shell.export("NODE_OPTIONS", options);
  const others = flags.filter(({ name }) => !harmless.test(name) && !/^(-c|--call|--node-options)$/.test(name));
  const unknown = others.map(({ name }) => leftOut(`the flag ${name}`));
  const [text] = valuesOf(flags, /^(-c|--call)$/);
  if (text !== undefined) return [...unknown, ...reader.text([text, ...rest].join(" "), shell)];
  const [tool = "", ...args] = rest;
  return [...unknown, ...reader.command([tool.replace(/(?<=^[\w-]+)@.*/, ""), ...args], shell)];
}

function nodeRun(words: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const [own, args] = aroundDashes(words);
  const [name] = valuesOf(leadingFlags(own, /^--run$/).flags, /^--run$/);
  const manifest = nearestPackageJson(shell, reader.project);
  return manifest && name ? readPart({ manager: "node", manifest, name, args }, shell, reader) : undefined;
}

/** A task of deno.json hides a script of the same name. */
function denoTask([verb, ...words]: string[], shell: Shell, reader: Reader): Step[] | undefined {
  if (verb !== "task") return undefined;
  const { flags, rest } = leadingFlags(words, takesValue);
  const [pattern = "", ...args] = rest;
  const manifests = manifestsForDeno(shell, reader);
  const source = `^${pattern.replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`;
  const names = [...new Set(manifests.flatMap(scriptNames))].filter((name) => matchesPattern(source, name));
  if (names.length === 0 || !hasOnly(flags, /^(-q|--quiet)$/)) return [leftOut(shell.source)];
  return names.flatMap((name) => {
    const manifest = manifests.find((one) => scriptNames(one).includes(name))!;
    return readPart({ manager: "deno", manifest, name, args }, shell, reader);
  });
}

function manifestsForDeno({ folder }: Shell, { project }: Reader): JsonFile[] {
  return isUnknown(folder)
    ? []
    : project.foldersAbove(folder).flatMap((above) => project.manifestsIn(above).toReversed());
}
