import { inspect } from "node:util";
import type { Foreign } from "../../../compiler/compat/probe/answers.ts";

const deepestCause = 3;

/** What was thrown, with its diff and its stack. It may be a plain object that a runner has made of an error. */
export function errorText(error: Foreign, diff: string | undefined = error?.diff, depth = 0): string {
  if (typeof error?.message !== "string") return typeof error === "string" ? error : inspect(error);
  const { name = "Error", message, stack = "", cause } = error;
  const frames = String(stack)
    .replace(message, "")
    .split("\n")
    .filter((line) => /^\s+at /.test(line));
  const causes = cause && depth < deepestCause ? [`caused by: ${errorText(cause, undefined, depth + 1)}`] : [];
  return [`${name}: ${message}`, ...(diff ? ["", diff] : []), ...frames, ...causes].join("\n");
}
