// The tools that run several scripts: npm-run-all and concurrently.
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import { posixCommand } from "../../../runtime/host/shell.ts";
import { requireOwn } from "../../installation.ts";
import { scriptNames } from "../scripts.ts";
import { aroundDashes, readWords } from "../words.ts";
import { matchesPattern } from "./managers.ts";
import { hasFlag } from "./options.ts";
import { addSettings, managerOf, nearestPackageJson } from "./package-scripts.ts";
import type { Shell } from "./shell.ts";
import { leftOut, type Reader, type Step, type Tool } from "./steps.ts";

export const taskRunners: Record<string, Tool> = {
  "npm-run-all": runAll,
  "npm-run-all2": runAll,
  "run-s": runAll,
  "run-p": runAll,
  concurrently,
  conc: concurrently,
};

const takesValueInConcurrently = anyOf(`-[mnspclt] --(max-processes|names|name-separator|success|prefix|prefix-colors)
  --(prefix-length|timestamp-format|hide|kill-signal|kill-timeout|restart-tries|restart-after|default-input-target)
  --teardown`);

/** It has the package manager run each task, with the words that follow the task's name. */
function runAll(words: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const [own, args] = aroundDashes(words);
  const manifest = nearestPackageJson(shell, reader.project);
  if (!manifest) return undefined;
  const manager = managerOf(manifest, reader.project).replace("berry", "yarn");
  const picomatch = requireOwn("picomatch") as typeof import("picomatch");
  const asPath = (name: string): string => name.replace(/[:/]/g, (character) => (character === ":" ? "/" : ":"));
  const { flags, positionals } = readWords(own, /^--(max-parallel|npm-path)$/);
  addSettings(flags, shell);
  const tasks = positionals.flatMap((task) => (task.includes("{%}") ? args.map(placeholderFor(task)) : task));
  return tasks.flatMap((task) => {
    const [pattern = "", rest = ""] = withArguments(task, args).trim().split(/ (.*)/s);
    const matches = picomatch(asPath(pattern) || ".", { nonegate: true, strictSlashes: true });
    const names = scriptNames(manifest).filter((name) => matches(asPath(name)));
    if (names.length === 0) return leftOut(pattern);
    return names.flatMap((name) => reader.text(`${manager} run ${posixCommand([name])} ${rest}`, shell.child()));
  });
}

function placeholderFor(task: string): (arg: string, index: number) => string {
  return (_, index) => task.replaceAll("{%}", `{${index + 1}}`);
}

/** Fills in `{1}`, `{1:-default}`, `{@}` and `{*}`. */
function withArguments(task: string, args: string[]): string {
  return task.replace(/\{([@*]|\d+)(?::[-=]([^}]*))?\}/g, (_, id: string, fallback: string | undefined) => {
    if (id === "@") return posixCommand(args);
    const value = id === "*" ? args.join(" ") : (args[Number(id) - 1] ?? fallback);
    return value ? posixCommand([value]) : "";
  });
}

function concurrently(words: string[], shell: Shell, reader: Reader): Step[] {
  const [own, after] = aroundDashes(words);
  const { flags, positionals } = readWords(own, takesValueInConcurrently);
  const passesOn = hasFlag(flags, /^(-P|--passthrough-arguments)$/);
  const commands = passesOn ? positionals.map((text) => withArguments(text, after)) : [...positionals, ...after];
  const { project } = reader;
  const names = [nearestPackageJson(shell, project), project.denoConfigIn(shell.folder)].flatMap(scriptNames);
  return [
    ...commands.flatMap((text) => spelledOut(text, names)).flatMap((text) => reader.text(text, shell.child())),
    ...(hasFlag(flags, /^--teardown$/) ? [leftOut("concurrently --teardown")] : []),
  ];
}

/** For its short forms, such as `npm:test:*(!watch)`. */
function spelledOut(command: string, names: string[]): string[] {
  const verbs: Record<string, string> = { node: "--run", deno: "task" };
  const text = command.replace(/^(npm|yarn|pnpm|bun|node|deno):/, (_, tool) => `${tool} ${verbs[tool] ?? "run"} `);
  const [, start, pattern, rest] = /^(\w+ (?:run|--run|task)) (\S*\*\S*)(.*)$/s.exec(text) ?? [];
  if (pattern === undefined) return [text];
  const omitted = /\(!([^)]+)\)/.exec(pattern);
  const [before = "", after = ""] = pattern.replace(omitted?.[0] ?? "", "").split("*");
  return names
    .filter((name) => name.startsWith(before) && name.slice(before.length).endsWith(after))
    .filter((name) => !omitted || !matchesPattern(omitted[1]!, name))
    .map((name) => `${start} ${posixCommand([name])}${rest}`);
}
