// Node's module hooks see none of a binary's modules. The compiler finds most files that need one before they run. One
// that it has missed must not pass on code that the hook would have changed.
import { beforeCall, whenLoaded } from "../../host/intercept.ts";
import { noteCompiler } from "../../loader/refusals.ts";
import { isCompiler, isCompilersFile } from "../../protocol/compilers.ts";
import { callerBeyond } from "../wording/stack.ts";
import type { FileRun } from "./file-run.ts";

let guarded: FileRun | undefined;
let isWatching = false;

export function failOnModuleHooks(file: FileRun): void {
  guarded = file;
  file.test.addCleanup(() => void (guarded = undefined));
  if (isWatching) return;
  isWatching = true;
  whenLoaded("module", (module) => {
    for (const name of ["register", "registerHooks"]) beforeCall(module, name, ([hooks]) => judge(name, hooks));
  });
}

function judge(name: string, hooks: unknown): void {
  const caller = callerBeyond(() => false)?.path ?? "a module";
  if (isCompilersFile(caller) || (typeof hooks === "string" && isCompiler(hooks))) return noteCompiler();
  guarded?.root.failWith(
    `${caller} has called module.${name}, whose hooks see no module under tsgo: ` +
      "load it with --import or --require in the test script, or use --delegate all",
  );
}
