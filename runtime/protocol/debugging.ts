// How a run is asked to let a debugger in.
import { opensInspector } from "../host/debugger.ts";
import { type Flag, UsageError } from "./arguments.ts";

/** A supervisor acts on these itself, and does not pass them on. */
export const debugFlags = {
  inspect: {
    value: "[=PORT]",
    implied: "9229",
    help: "Let a debugger attach: one process at a time, with no time limits and no result cache",
  },
  "inspect-brk": {
    value: "[=PORT]",
    implied: "9229",
    help: "The same, but wait for the debugger, and stop before the first test file",
  },
} satisfies Record<string, Flag>;

export interface Debugging {
  /** What makes a runtime open its inspector. */
  args: string[];
  /** Whether the harness is to stop before the first test file. */
  breaks: boolean;
}

/** Gives nothing if neither the flags nor the runtime's arguments ask for a debugger. */
export function debuggingOf(
  flags: Partial<Record<keyof typeof debugFlags, string>>,
  runtimeArgs: string[],
): Debugging | undefined {
  const name = flags["inspect-brk"] === undefined ? "inspect" : "inspect-brk";
  const port = flags[name];
  if (port !== undefined && !(/^\d+$/.test(port) && Number(port) < 2 ** 16))
    throw new UsageError(`bad --${name} "${port}": give a port, or 0 for any that is free`);
  const given = port === undefined ? runtimeArgs.filter(opensInspector) : [`--${name}=127.0.0.1:${port}`];
  // The runtime's own first stop would be in the harness.
  const args = given.map((arg) => arg.replace(/^--inspect[-_]brk/, "--inspect-wait"));
  return args.length > 0 ? { args, breaks: args.some((arg, index) => arg !== given[index]) } : undefined;
}
