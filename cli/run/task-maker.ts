// From a package's binary, or from what a record knows of that, to its task.
import type { BuildOptions } from "../../compiler/build/build.ts";
import type { Diagnostic } from "../../compiler/diagnostic.ts";
import { cliPath } from "../../compiler/installation.ts";
import type { Binary, BinaryOutline } from "../../compiler/link/package.ts";
import type { Package } from "../../compiler/project/discover.ts";
import { scriptCommand } from "../../compiler/tools.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { compileArguments } from "../options/compile-command.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { InCheckout } from "../results/inputs.ts";
import { warningText } from "../terminal/diagnostics.ts";
import type { Buildable } from "./buildable.ts";
import type { Task } from "./task.ts";

export interface TaskListeners {
  /** Is given, by package, the test files in which no test was found. */
  emptyFiles: Map<string, string[]>;
  onInputs?(pkg: Package, inputs: Inputs): void;
}

type TaskMaker = (target: Buildable, binary: Binary | BinaryOutline, warnings: Diagnostic[]) => Omit<Task, "binary">;

export function taskMaker(
  buildOptions: BuildOptions,
  { isRemote }: RunOptions,
  { emptyFiles, onInputs }: TaskListeners,
): TaskMaker {
  return ({ package: pkg, vouching }, binary, warnings) => ({
    name: pkg.name,
    warnings: warnings.map((warning) => warningText(warning)),
    header: binary.header,
    dir: pkg.dir,
    onInputs: onInputs && ((inputs) => onInputs(pkg, inputs)),
    onEmptyFiles: (paths) => emptyFiles.set(pkg.name, [...(emptyFiles.get(pkg.name) ?? []), ...paths]),
    source: isRemote ? undefined : { ...sourceOf(pkg, binary, buildOptions), changed: vouching?.changed },
  });
}

function sourceOf({ dir, project }: Package, binary: Binary | BinaryOutline, options: BuildOptions): InCheckout {
  const compiler = [...scriptCommand(cliPath), ...compileArguments(options)];
  const checkout = { root: project.root, mounts: binary.mounts, compiler };
  const built = "modulesOf" in binary ? { binary, project } : undefined;
  return { dir, binary, checkout, checkoutPath: project.checkout(), built };
}
