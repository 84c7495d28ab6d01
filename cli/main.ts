import { compileOrder, objectCommandName } from "../compiler/compile/apart.ts";
import { helperCommandName, serveAsHelper } from "../compiler/compile/helpers.ts";
import { BuildError } from "../compiler/diagnostic.ts";
import { PatternError } from "../compiler/project/patterns.ts";
import { importOwnEsModules } from "../compiler/resolve/yarn/pnp.ts";
import { enterRealFolder } from "../runtime/host/paths.ts";
import { UsageError } from "../runtime/protocol/arguments.ts";
import { runCommandLine } from "./command-line.ts";
import { compileForBinary } from "./commands/compile.ts";
import { compileCommandName } from "./options/compile-command.ts";
import { anchorOptionVariables } from "./process/preloads.ts";
import { buildErrorText } from "./terminal/diagnostics.ts";
import { printError, stdout } from "./terminal/output.ts";

function explain(error: unknown): number {
  if (error instanceof UsageError || error instanceof PatternError) {
    printError(`tsgo: ${error.message.replaceAll("\n", "\\n")}`);
    return 2;
  }
  if (error instanceof BuildError) printError(buildErrorText(error));
  else if (error instanceof Error && "syscall" in error)
    printError(`tsgo: ${error.message}: check the path, its permissions and the free space`);
  else printError(`tsgo: internal error, please report it: ${internalDetail(error)}`);
  return 1;
}

function internalDetail(error: unknown): string {
  return String(error instanceof Error && process.env.TSGO_DEBUG ? error.stack : error);
}

function exit(code: number): never {
  stdout.flush();
  process.exit(code);
}

async function run(args: string[]): Promise<number> {
  enterRealFolder();
  anchorOptionVariables();
  await importOwnEsModules();
  if (args[0] === objectCommandName) {
    stdout.write(await compileOrder());
    return 0;
  }
  if (args[0] === helperCommandName) return serveAsHelper();
  return args[0] === compileCommandName ? compileForBinary(args.slice(1)) : runCommandLine(args);
}

// Whatever ends the process early must not look like a pass.
process.exitCode = 1;
process.on("uncaughtException", (error) => exit(explain(error)));

run(process.argv.slice(2)).then(exit, (error: unknown) => exit(explain(error)));
