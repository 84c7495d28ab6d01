import type { Foreign } from "../../../compiler/compat/probe/answers.ts";
import { relativePath } from "../../../compiler/disk/paths.ts";
import type { FileRef } from "../order.ts";

/** Takes what Jest calls a test: a file in one project. */
export function refOf({ path, context: { config } }: Foreign): FileRef {
  return { file: path, project: config.displayName?.name ?? relativePath(process.cwd(), config.rootDir) };
}
