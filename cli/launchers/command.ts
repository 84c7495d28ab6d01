import { homedir } from "node:os";
import { requireOwn } from "../../compiler/installation.ts";
import { escapeCharacter } from "../../runtime/host/shell.ts";
import { findTool, isBatchFile } from "../../runtime/host/tools.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";

/** Splits a flag's command into words as a shell would, but runs no shell and expands no variable. */
export function splitCommand(flag: string, text: string): string[] {
  const { parse } = requireOwn("shell-quote") as typeof import("shell-quote");
  let parsed: ReturnType<typeof parse>;
  try {
    parsed = parse(text, (name) => `$${name}`, { escape: escapeCharacter });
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
  const [name, ...args] = words;
  if (name === undefined) throw new UsageError(`${flag} needs a command`);
  const tool = findTool(name);
  if (tool === undefined)
    throw new UsageError(`cannot find the command "${name}" of ${flag}: install it, or give its path`);
  if (isBatchFile(tool))
    throw new UsageError(`${flag} cannot run the batch file ${tool}: give the program that it starts`);
  return [tool, ...args];
}
