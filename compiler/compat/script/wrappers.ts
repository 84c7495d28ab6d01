// The tools that start one command, and whose effect on it is known.
import { join } from "node:path";
import { anyOf, flagName } from "../../../runtime/host/runtime-flags.ts";
import { asAssignment } from "./built-ins.ts";
import { hasOnly, leadingFlags, valuesOf } from "./options.ts";
import { bashDialect, type Dialect, type Shell, systemDialect } from "./shell.ts";
import type { Reader, Step, Tool } from "./steps.ts";
import { isUnknown, unknownValue } from "./unknown.ts";

export const wrappers: Record<string, Tool> = {
  exec: onlyStarts,
  command: onlyStarts,
  corepack: onlyStarts,
  time: onlyStarts,
  nice: onlyStarts,
  env,
  "cross-env": (args, shell, reader) => reader.command(crossEnv(args, shell), shell),
  "cross-env-shell": (args, shell, reader) => reader.text(crossEnv(args, shell).join(" "), shell),
  sh: (args, shell, reader) => runsText(systemDialect(), args, shell, reader),
  bash: (args, shell, reader) => runsText(bashDialect, args, shell, reader),
  c8: measuresCoverage,
  nyc: measuresCoverage,
  xargs: (args, shell, reader) => reader.wrapped([...args, unknownValue("xargs")], shell),
};

function onlyStarts(args: string[], shell: Shell, reader: Reader): Step[] | undefined {
  return args[0]?.startsWith("-") ? undefined : reader.command(args, shell);
}

/** Gives the words after the assignments. */
function exportLeading(words: string[], shell: Shell, convert = (value: string): string => value): string[] {
  const [first = "", ...rest] = words;
  const assignment = asAssignment(first);
  if (!assignment) return words;
  shell.export(assignment[0], convert(assignment[1]));
  return exportLeading(rest, shell, convert);
}

/** It takes off one more layer of quotes, and expands the variables that the shell has left in a value. */
function crossEnv(args: string[], shell: Shell): string[] {
  const before = shell.subshell();
  const convert = (value: string): string =>
    value.replace(/^(["'])(.*)\1$/, "$2").replace(/\$(\w+)|\$\{(\w+)\}/g, (whole, bare, braced) => {
      return isUnknown(value) ? whole : (before.get(bare ?? braced) ?? "");
    });
  const unescape = (word: string): string => word.replace(/\\([\\'])|'|\\(?=[$"])/g, "$1");
  return exportLeading(args, shell, convert).map(unescape).filter(Boolean);
}

function env(args: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const known = anyOf("-u --unset -C --chdir");
  const { flags, rest } = leadingFlags(args, known);
  if (!hasOnly(flags, known)) return undefined;
  for (const name of valuesOf(flags, /^(-u|--unset)$/)) shell.unset(name);
  for (const folder of valuesOf(flags, /^(-C|--chdir)$/)) shell.changeFolder(folder);
  return reader.command(exportLeading(rest, shell), shell);
}

function runsText(dialect: Dialect, args: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const at = args.findIndex((word) => !/^(-[ceuxo]+|pipefail)$/.test(word));
  const [text, , ...parameters] = args.slice(at);
  if (at < 0 || !args.slice(0, at).some((word) => /^-.*c/.test(word))) return undefined;
  shell.parameters = parameters;
  shell.dialect = dialect;
  return reader.text(text!, shell);
}

/** tsgo measures coverage in its own way. A threshold, or a module to load first, makes the tool more than that. */
function measuresCoverage(args: string[], shell: Shell, reader: Reader): Step[] | undefined {
  if (isUnknown(shell.folder)) return undefined;
  const { project } = reader;
  const configs = project.files.list(shell.folder).filter(({ name }) => /^(\.nycrc|nyc\.config\.|\.c8rc)/.test(name));
  const settings = [
    ...configs.map(({ name }) => project.files.text(join(shell.folder, name))),
    ...["nyc", "c8"].map((key) => JSON.stringify(project.packageJsonIn(shell.folder)?.value(key))),
  ];
  const end = args.findIndex((word) => /^(_?mocha|node|jest|vitest)$/.test(word));
  const own = end < 0 ? args : args.slice(0, end);
  const doesMore = own.some((word) => /^(-i|--require|--check-coverage|--100)$/.test(flagName(word)));
  return doesMore || /require|extends|check-?coverage/i.test(settings.join()) ? undefined : reader.wrapped(args, shell);
}
