/** A mistake in the command line. It is shown as one line, and the exit code is 2. */
export class UsageError extends Error {}

export interface Flag {
  /** The value's name in the help. A flag without one is a switch, and one with "[=" takes none after a space. */
  value?: string;
  /** The value that the flag takes when none follows it. */
  implied?: string;
  alias?: string;
  help: string;
}

export interface Arguments {
  /** In order, by full name. A switch has the value "true" or "false". */
  flags: [name: string, value: string][];
  positionals: string[];
  /** What follows `--`, or Go's `-args`. */
  rest: string[];
}

const endsOfFlags = new Set(["--", "-args", "--args"]);
const looksLikePath = /^\.{0,2}\/|\/\.\.\.$|\.[cm]?[jt]sx?(:\d+)*$/;

/** Reads `--run X`, `--run=X`, `-run X` and `-test.run X` alike. */
export function splitArguments(args: string[], table: Record<string, Flag>, helpCommand: string): Arguments {
  const result: Arguments = { flags: [], positionals: [], rest: [] };
  for (let index = 0; index < args.length; index++) {
    const arg = args[index]!;
    if (endsOfFlags.has(arg)) return { ...result, rest: args.slice(index + 1) };
    const match = /^-(p)(\d+)$/.exec(arg) ?? /^--?(?:test\.)?([^=]+)(?:=(.*))?$/s.exec(arg);
    if (!match) {
      result.positionals.push(arg);
      continue;
    }
    const name = Object.keys(table).find((key) => key === match[1] || table[key]!.alias === match[1]);
    if (name === undefined) throw new UsageError(`unknown flag ${arg.split("=")[0]}: see \`${helpCommand} --help\``);
    const flag = table[name]!;
    const attached = match[2];
    const next = args[index + 1];
    if (flag.value === undefined) {
      result.flags.push([name, switchValue(name, attached)]);
    } else if (attached !== undefined) {
      result.flags.push([name, attached]);
    } else if (next !== undefined && isValueOf(flag, next)) {
      result.flags.push([name, next]);
      index++;
    } else if (flag.implied !== undefined) {
      result.flags.push([name, flag.implied]);
    } else {
      throw new UsageError(`${arg} needs a value: write ${arg} ${flag.value}`);
    }
  }
  return result;
}

/** A flag whose value is optional leaves other flags and paths alone. */
function isValueOf({ implied, value }: Flag, next: string): boolean {
  return implied === undefined || !(value!.startsWith("[=") || next.startsWith("-") || looksLikePath.test(next));
}

function switchValue(name: string, value = "true"): string {
  if (/^(true|t|1|test2json)$/i.test(value)) return "true";
  if (/^(false|f|0)$/i.test(value)) return "false";
  throw new UsageError(
    `--${name} is a switch, so "${value}" is not a value for it: write --${name} or --${name}=false`,
  );
}

export function parseInteger(flag: string, text: string, least: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number.isSafeInteger(Number(text))) return Number(text);
  throw new UsageError(`bad ${flag} "${text}": give a whole number, ${least} or more`);
}
