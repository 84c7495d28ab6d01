// The command that starts a project's own runner: that of its script, less what tsgo does in its own way, such as
// watching, reporting and sharding.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readDenoWords } from "../../compiler/compat/deno/flags.ts";
import { installedPackage } from "../../compiler/compat/installed.ts";
import { patternMatcher } from "../../compiler/compat/matching.ts";
import { readNodeWords } from "../../compiler/compat/node-flags.ts";
import { takesValueInBorp } from "../../compiler/compat/node-test/borp.ts";
import { withFlags } from "../../compiler/compat/runner-commands.ts";
import type { RunnerStart } from "../../compiler/compat/runner-project.ts";
import type { RunnerCommand } from "../../compiler/compat/scripts.ts";
import { textOf } from "../../compiler/compat/start-up.ts";
import { type Flag, readWords } from "../../compiler/compat/words.ts";
import { BuildError } from "../../compiler/diagnostic.ts";
import { Files, walkFiles } from "../../compiler/disk/files.ts";
import { relativePath } from "../../compiler/disk/paths.ts";
import { builtPath } from "../../compiler/installation.ts";
import { findDeno } from "../../compiler/tools.ts";
import { runtimeName } from "../../runtime/host/platform.ts";
import { anyOf, flagName } from "../../runtime/host/runtime-flags.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import type { Order } from "./order.ts";
import { nodeTestReporter, reporterFlags, vitestReporter } from "./reporter-flags.ts";

/** What a runner is asked to do. */
export interface Request extends Omit<Order, "records"> {
  runner: Runner;
  start: RunnerStart;
  /** A folder in which the runner may keep what it has compiled. */
  cacheFolder: string;
}

type Builder = (request: Request, script: RunnerCommand) => string[];

const builders: Record<Runner, Builder> = { vitest, jest, mocha, "node:test": nodeTest, deno };
const packageOfTool: Record<string, string> = { _mocha: "mocha", ng: "@angular/cli" };

export function commandOf(request: Request): string[] {
  const { runner, start } = request;
  const bare = { tool: runner === "node:test" ? "node" : runner, args: [], env: {}, nodeFlags: [] };
  return builders[runner](request, start.command ?? bare);
}

function vitest({ start, updatesSnapshots }: Request, script: RunnerCommand): string[] {
  if (script.tool === "ng") return ngTest(start, script);
  const switches = "-w --(no-)?(watch|run|ui|open|coverage) --coverage.enabled --standalone";
  const args = without(
    script.args,
    updatesSnapshots ? `${switches} -u --update` : switches,
    "--shard --bail --reporter --changed",
  );
  const ours = ["--run", "--coverage.enabled=false", "--bail=0", ...reporterFlags.vitest];
  return [...toolOf(start, script), ...withFlags(args, [...ours, ...(updatesSnapshots ? ["--update"] : [])])];
}

function ngTest(start: RunnerStart, script: RunnerCommand): string[] {
  const args = without(script.args, "--(no-)?(watch|ui|coverage|debug)", "--reporters");
  return [...toolOf(start, script), ...args, "--watch=false", "--coverage=false", `--reporters=${vitestReporter}`];
}

function jest(request: Request, script: RunnerCommand): string[] {
  const { start, namePattern, updatesSnapshots, cacheFolder } = request;
  const switches = `-[bof] --(no-)?(watch(All|-all)?|coverage|collectCoverage|verbose) --bail --json
    --(onlyChanged|onlyFailures|lastCommit)${updatesSnapshots ? " -u --updateSnapshot" : ""}`;
  const narrowing = jestNarrowing(request);
  const withValues = ["--(shard|changedSince|cacheDirectory|outputFile)", ...narrowing.map(flagName)].join(" ");
  const args = without(script.args, switches, withValues);
  // Under --verbose, what tests print would bypass the reporter.
  const turnedOff = ["--watch=false", "--watchAll=false", "--coverage=false", "--verbose=false", "--bail=0"];
  const hasOwnPattern = args.some((word) => /^(-t|--testNamePattern|--test-name-pattern)$/.test(flagName(word)));
  const ours = [
    ...turnedOff,
    `--cacheDirectory=${join(cacheFolder, "jest")}`,
    ...narrowing,
    ...(namePattern === undefined || hasOwnPattern ? [] : [`--testNamePattern=${namePattern}`]),
    ...(updatesSnapshots ? ["--updateSnapshot"] : []),
    ...reporterFlags.jest,
  ];
  return [...toolOf(start, script), ...withFlags(args, ours)];
}

/** Each takes the place of the project's own. Only a sequencer is told a file's project, but more projects have one. */
function jestNarrowing({ files, scopes }: Request): string[] {
  if (files?.some(({ project }) => project !== undefined))
    return [`--testSequencer=${builtPath("jest-sequencer.cjs")}`];
  return (files ?? scopes) ? [`--filter=${builtPath("jest-filter.cjs")}`] : [];
}

function mocha({ start }: Request, script: RunnerCommand): string[] {
  const args = without(script.args, "-w --watch", "-R --reporter");
  return [...toolOf(start, script), ...withFlags(args, ["--no-watch", ...reporterFlags.mocha])];
}

function nodeTest(request: Request, script: RunnerCommand): string[] {
  if (script.tool === "borp") return borp(request, script);
  const { start, updatesSnapshots } = request;
  const { flags, positionals } = readNodeWords(script.args);
  // With no process for each file, the report would not say which file a test is from.
  const dropped = anyOf(`--test --watch.* --test-(reporter.*|shard|coverage-.+) --experimental-test-coverage
    --(experimental-)?test-isolation`);
  return [
    ...(script.tool === "node" ? [nodePath()] : toolOf(start, script)),
    ...flags.filter(({ name }) => !dropped.test(name)).flatMap(wordsOf),
    "--test",
    ...reporterFlags["node:test"],
    ...(updatesSnapshots ? ["--test-update-snapshots"] : []),
    ...(pathsOf(request)?.map(asNodePattern) ?? positionals.flatMap((word) => expandedIn(start.folder, word))),
  ];
}

function borp(request: Request, script: RunnerCommand): string[] {
  const args = without(script.args, "-[wC] --(watch|coverage|check-coverage)", "-r --reporter");
  const paths = pathsOf(request);
  const { flags } = readWords(args, takesValueInBorp);
  const chosen = paths ? [...flags.flatMap(wordsOf), ...paths] : args;
  // It would take the colon of a drive for the start of a destination.
  const reporter = relativePath(request.start.folder, nodeTestReporter);
  return [...toolOf(request.start, script), `--reporter=${reporter}`, ...chosen];
}

function deno(request: Request, script: RunnerCommand): string[] {
  const path = findDeno();
  if (path === undefined) throw new BuildError({ message: "cannot find deno: install it, or put it on the PATH" });
  const { flags, positionals, args } = readDenoWords(script.args.slice(1));
  // Under --parallel, the report would mix the files' output with their verdicts.
  const dropped = anyOf(`-[qu] --(watch.*|coverage.*|fail-fast|reporter|junit-path|parallel|shard|changed|related)
    --(quiet|doc|update-snapshots)`);
  return [
    path,
    "test",
    ...reporterFlags.deno,
    // With no task, a file has all permissions under tsgo too.
    ...(request.start.command ? [] : ["-A"]),
    ...flags.filter(({ name }) => !dropped.test(name)).map(textOf),
    ...(request.updatesSnapshots ? ["--update-snapshots"] : []),
    ...(pathsOf(request) ?? positionals),
    "--",
    ...args,
    ...(request.updatesSnapshots ? ["--update"] : []),
  ];
}

/** Each list holds patterns for the names of flags. One of the second may have its value in the next word. */
function without(words: string[], switches: string, withValues: string): string[] {
  const isSwitch = anyOf(switches);
  const takesValue = anyOf(withValues);
  return words.filter((word, index) => {
    if (word.startsWith("-")) return !isSwitch.test(flagName(word)) && !takesValue.test(flagName(word));
    const before = words[index - 1] ?? "";
    return !takesValue.test(before) && !(isSwitch.test(before) && /^(true|false|\d+)$/.test(word));
  });
}

function wordsOf({ name, value }: Flag): string[] {
  return value === undefined || name.startsWith("--") ? [textOf({ name, value })] : [name, value];
}

function pathsOf({ files, start }: Request): string[] | undefined {
  return files?.map(({ file }) => relativePath(start.folder, file).replace(/^-/, "./-"));
}

/** From release 21 on, Node takes each path for a glob. */
function asNodePattern(path: string): string {
  return takesGlobs() ? path.replace(/[[*?(]/g, "[$&]") : path;
}

/** Before that, a script has its shell expand them. */
function expandedIn(folder: string, word: string): string[] {
  if (takesGlobs() || !/[*?[{]/.test(word)) return [word];
  const all = walkFiles(new Files(), folder, (_path, name) => name !== "node_modules" && !name.startsWith("."));
  const found = all.filter(patternMatcher(folder, [word]));
  return found.length > 0 ? found.map((path) => relativePath(folder, path)) : [word];
}

function takesGlobs(): boolean {
  return runtimeName !== "node" || Number.parseInt(process.versions.node) > 20;
}

function nodePath(): string {
  return runtimeName === "node" ? process.execPath : "node";
}

/** Its script is given to Node, because on Windows only a shell can start what is in node_modules/.bin. */
function toolOf({ folder }: RunnerStart, { tool, nodeFlags }: RunnerCommand): string[] {
  const name = packageOfTool[tool] ?? tool;
  const installed = installedPackage(name, folder);
  if (installed === undefined) throw new BuildError({ message: `cannot find the package "${name}": install it` });
  const { bin } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
  return [nodePath(), ...nodeFlags, join(installed, typeof bin === "string" ? bin : (bin[name] ?? bin[tool]))];
}
