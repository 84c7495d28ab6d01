import { homedir } from "node:os";
import { requireOwn } from "../../compiler/installation.ts";
import { findOnPath, isExecutable } from "../../compiler/tools.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";

/** Splits a flag's command into words as a shell would, but runs no shell and expands no variable. */
export function splitCommand(flag: string, text: string): string[] {
  const { parse } = requireOwn("shell-quote") as typeof import("shell-quote");
  let parsed: ReturnType<typeof parse>;
  try {
    parsed = parse(text, (name) => `$${name}`);
  } catch {
    throw new UsageError(`bad ${flag} "${text}": check its quotes`);
  }
  const words = parsed.map((word) => {
    if (typeof word === "string") return word.replace(/^~(?=\/)/, homedir());
    if ("pattern" in word) return word.pattern;
    throw new UsageError(
      `bad ${flag} "${text}": no shell runs it, so quote its special characters or put it in a script`,
    );
  });
  const [program] = words;
  if (program === undefined) throw new UsageError(`${flag} needs a command`);
  if (!(/[\\/]/.test(program) ? isExecutable(program) : findOnPath(program))) {
    throw new UsageError(`cannot find the command "${program}" of ${flag}: install it, or give its path`);
  }
  return words;
}
