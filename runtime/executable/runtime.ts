// The command line of `node` or `bun`, which an executable's runtime no longer reads.
import { writeAll } from "../host/descriptors.ts";
import { builtin, exit, getBuiltinModule, process, resolve } from "../host/originals.ts";
import { bun } from "../host/platform.ts";
import { relay } from "./relay.ts";

interface Compilable {
  _compile(code: string, filename: string): void;
}

const Module = builtin("module") as typeof import("node:module") & { _nodeModulePaths(folder: string): string[] };

const evaluates = /^(-e|--eval|-p|-pe|--print)(?:=(.*))?$/s;
const ownFlag = /^(-v|--version|--input-type=.*|--|-)$/;
const takesValue = /^(-r|--require|--import|--loader|--experimental-loader|-C|--conditions|--disable-warning)$/;

export function playRuntime(args: string[]): void {
  if (args.length > 0 && !args[0]!.startsWith("-")) return runScript(args);
  if (bun) return relay(args, { BUN_BE_BUN: "1" });
  const { flags, rest } = splitNodeFlags(args.join("\0").replace("--input-type\0", "--input-type=").split("\0"));
  if (flags.length === 0) return playNode(rest);
  // Only a new process can take them. It refuses, by name, the few that it does not take this way.
  const quoted = flags.map((flag) => `"${flag.replace(/["\\]/g, "\\$&")}"`);
  return relay(rest, { NODE_OPTIONS: [process.env.NODE_OPTIONS ?? [], ...quoted].flat().join(" ") });
}

/** Takes out the flags that we cannot act on ourselves. */
function splitNodeFlags(args: string[]): { flags: string[]; rest: string[] } {
  const flags: string[] = [];
  const own: string[] = [];
  const unread = [...args];
  while (unread[0]?.startsWith("-") && !evaluates.test(unread[0]) && !/^--?$/.test(unread[0])) {
    const flag = unread.shift()!;
    if (ownFlag.test(flag)) own.push(flag);
    else flags.push(flag, ...unread.splice(0, takesValue.test(flag) ? 1 : 0));
  }
  return { flags, rest: [...own, ...unread] };
}

function playNode([first = "", ...rest]: string[], isModule = false): void {
  if (/^(-v|--version)$/.test(first)) return void writeAll(1, `${process.version}\n`);
  if (first.startsWith("--input-type=")) return playNode(rest, first.endsWith("=module"));
  if (first === "--") return playNode(rest, isModule);
  if (first === "" || first === "-") return evaluate(builtin("fs").readFileSync(0, "utf8"), rest, isModule, false);
  const [, flag, attached] = evaluates.exec(first) ?? [];
  if (flag === undefined) return runScript([first, ...rest]);
  const code = attached ?? rest.shift();
  if (code !== undefined) return evaluate(code, rest[0] === "--" ? rest.slice(1) : rest, isModule, flag.includes("p"));
  writeAll(2, `${flag} needs the code to run\n`);
  return exit(9);
}

function runScript([script, ...args]: string[]): void {
  process.argv = [process.execPath, resolve(script!), ...args];
  // Bun's runMain does not make it the main module, and a script that asks would do nothing.
  if (bun) bun.main = Module.createRequire(process.execPath).resolve(process.argv[1]!);
  Module.runMain(process.argv[1]!);
}

function evaluate(code: string, args: string[], isModule: boolean, prints: boolean): void {
  process.argv = [process.execPath, ...args];
  for (const name of Module.builtinModules.filter((one) => /^[a-z_]+$/.test(one) && !(one in globalThis))) {
    const set = (value: unknown): void => void Object.defineProperty(globalThis, name, { value, writable: true });
    Object.defineProperty(globalThis, name, { get: () => getBuiltinModule(name), set, configurable: true });
  }
  const expression = isModule
    ? `import(${JSON.stringify(`data:text/javascript,${encodeURIComponent(code)}`)})`
    : `eval(${JSON.stringify(code)})`;
  const filename = resolve("[eval]");
  const module = new Module(filename) as unknown as Compilable;
  Object.assign(module, { filename, paths: Module._nodeModulePaths(process.cwd()) });
  module._compile(prints ? `console.log(${expression})` : expression, filename);
}
