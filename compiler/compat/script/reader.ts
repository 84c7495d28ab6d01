// Reads a script without running any of it: which runners it starts, and what else it does.
import { dirname } from "node:path";
import type { ParsedScript } from "unbash";
import { anyOf, flagName } from "../../../runtime/host/runtime-flags.ts";
import { isWithin, relativePath } from "../../disk/paths.ts";
import type { JsonFile } from "../../project/json-file.ts";
import type { Project } from "../../project/project.ts";
import { isRunnerName, runsTests } from "../runner-commands.ts";
import { type Command, scriptNames, toolName } from "../scripts.ts";
import { envFileWrappers } from "./env-files.ts";
import { managers } from "./managers.ts";
import { managerOf, readScript } from "./package-scripts.ts";
import { Shell } from "./shell.ts";
import { Statements } from "./statements.ts";
import { leftOut, type Reader, startsTests, type Step, type Tool } from "./steps.ts";
import { taskRunners } from "./task-runners.ts";
import { isUnknown, unknownIn } from "./unknown.ts";
import { wrappers } from "./wrappers.ts";

export interface ScriptReading {
  /** Those that start a runner. */
  commands: Command[];
  /** The names of the parts that tsgo does not run. A script that starts tsgo runs them itself, and has none. */
  leftOut: string[];
}

const tools: Record<string, Tool> = { ...managers, ...taskRunners, ...wrappers, ...envFileWrappers };

/** To these, a runner's name is that of a path, a package or a task. */
const startsNothing = anyOf(`rm rimraf del(-cli)? mkdirp? cp mv ln ls cat tee touch grep find shx git tsc eslint oxlint
  biome prettier standard xo knip turbo nx lerna make gulp grunt add install i remove up(date|grade)? link why`);

/** After one of these, it is a value. */
const namesRunner =
  anyOf(`--(reporters?|frameworks?|env|runner|test-?[rR]unner|project|config|preset|types|plugin|target)
  --(name|filter|scope|mode)`);

/** Their values decide no verdict, so they need not be known. */
const needlessFlags = anyOf("--(max-?[wW]orkers|jobs|outputFile.*|coverageDirectory|test-reporter-destination)");

export class ScriptReader implements Reader {
  readonly project: Project;
  readonly #parse: (text: string) => ParsedScript;
  readonly #env: NodeJS.ProcessEnv;

  constructor(project: Project, parse: (text: string) => ParsedScript, env: NodeJS.ProcessEnv) {
    this.project = project;
    this.#parse = parse;
    this.#env = env;
  }

  read(manifest: JsonFile, name: string): ScriptReading {
    if (!scriptNames(manifest).includes(name)) return { commands: [], leftOut: [] };
    const call = { manager: managerOf(manifest, this.project), manifest, name };
    const home = dirname(manifest.path);
    const steps = readScript(call, new Shell(home, this.#env), this).map((step) => unlessAside(step, home));
    const names = steps.flatMap((step) => (step.kind === "left out" ? step.name : []));
    return {
      commands: steps.flatMap((step) => (step.kind === "start" ? step.command : [])),
      leftOut: steps.some(({ kind }) => kind === "tsgo") ? [] : [...new Set(names)],
    };
  }

  text(text: string, shell: Shell): Step[] {
    if (isUnknown(text)) return [leftOut(shell.source)];
    return new Statements(text, this).read(this.#parse(text), shell);
  }

  command([program = "", ...args]: string[], shell: Shell): Step[] {
    const tool = toolName(program);
    if (/^tsgo(-test)?$/.test(tool) && args[0] === "test") return [{ kind: "tsgo" }];
    const ofTool = Object.hasOwn(tools, tool) ? tools[tool]!(args, shell.subshell(), this) : undefined;
    if (ofTool) return ofTool;
    if (runsTests([tool, ...args])) return start(program, args, shell);
    const behind = shell.subshell();
    behind.doubtVariables();
    const wrapped = startsNothing.test(tool) || isRunnerName(tool) ? undefined : this.wrapped(args, behind);
    if (!wrapped) return [leftOut(shell.source)];
    const script = /^(node|tsx|(ba|z)?sh)$/.test(tool) ? args.filter((word) => !word.startsWith("-")).slice(0, 1) : [];
    return [leftOut(`the wrapper ${[program, ...script].join(" ")}`), ...wrapped];
  }

  wrapped(words: string[], shell: Shell): Step[] | undefined {
    for (const [index, word] of words.entries()) {
      if (namesRunner.test(words[index - 1] ?? "")) continue;
      // A wrapper may take its command as one word.
      const isText = /\s/.test(word);
      if (!mayStartTests(isText ? word.replace(/^(\w+=\S*\s+)*|\s.*/gs, "") : word)) continue;
      const steps = isText ? this.text(word, shell.child()) : this.command(words.slice(index), shell.child());
      if (startsTests(steps)) return steps;
    }
    return undefined;
  }
}

/** A script counts for the files in and below its own folder, so a start beside that would take none. */
function unlessAside(step: Step, home: string): Step {
  if (step.kind !== "start" || step.command.unknown !== undefined) return step;
  const { folder, words } = step.command;
  if (isWithin(home, folder) || isWithin(folder, home)) return step;
  return leftOut(`cd ${relativePath(home, folder)} && ${words[0]}`);
}

function mayStartTests(word: string): boolean {
  const tool = toolName(word);
  const isKnown = Object.hasOwn(tools, tool) || isRunnerName(tool) || tool === "tsx" || tool === "tsgo";
  return isKnown && (word === tool || word.includes("node_modules/"));
}

/** A variable that cannot be given to the runner is named. */
function start(program: string, args: string[], shell: Shell): Step[] {
  const env: Record<string, string> = {};
  const parts: Step[] = [];
  for (const [name, value] of shell.changes) {
    if (value === undefined) parts.push(leftOut(`unset ${name}`));
    else if (isUnknown(value)) parts.push(leftOut(`${name}=${unknownIn(value)}`));
    else env[name] = value;
  }
  // A file of the project's that has the runner's name, such as scripts/jest.js, may do anything before it starts that.
  const paths = toolName(program) === "node" && !args.includes("--test") ? args : [program];
  const script = paths.find((path) => isRunnerName(toolName(path)));
  if (script?.includes("/") && !script.includes("node_modules/")) parts.push(leftOut(`the wrapper ${script}`));
  const isNeedless = (word: string): boolean => isUnknown(word) && needlessFlags.test(flagName(word));
  const kept = args.filter((word) => !isNeedless(word));
  const unknown = [shell.folder, ...kept].map(unknownIn).find((source) => source !== undefined);
  const command = { folder: shell.folder, env, words: [toolName(program), ...kept], envFiles: shell.envFiles, unknown };
  return [...parts, { kind: "start", command }];
}
