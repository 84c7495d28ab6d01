// The wrappers that give a command the variables of some files: dotenv-cli, dotenvx and env-cmd.
import { resolve } from "node:path";
import { parseEnv } from "node:util";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import { flagNamed, readWords } from "../words.ts";
import { asAssignment } from "./built-ins.ts";
import { aroundDashes, hasFlag, hasOnly, leadingFlags, valuesOf } from "./options.ts";
import type { Shell } from "./shell.ts";
import type { Reader, Step, Tool } from "./steps.ts";
import { isUnknown, unknownValue } from "./unknown.ts";

export const envFileWrappers: Record<string, Tool> = { dotenv, dotenvx, "env-cmd": envCmd };

interface Loading {
  paths: string[];
  /** Whether a file's value takes the place of one that is set. */
  overrides: boolean;
  /** Whether a value may name other variables. */
  expands: boolean;
}

/** It keeps every flag before `--` for itself, each with the word after it. */
function dotenv(words: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const [own, after] = aroundDashes(words);
  const joined = own.flatMap((word, index) => {
    const takesNext = (at: number): boolean =>
      /^-(?!-no-)[^=]*$/.test(own[at] ?? "") && /^[^-]/.test(own[at + 1] ?? "");
    if (takesNext(index - 1)) return [];
    return takesNext(index) ? `${word}=${own[index + 1]}` : word;
  });
  const { flags, positionals } = readWords(joined, /^$/);
  if (hasFlag(flags, /^(-p|--debug|--help)$/)) return undefined;
  const named = valuesOf(flags, /^-e$/);
  const cascade = flagNamed(flags, "-c");
  const stage = cascade?.value;
  const suffixes = stage ? [`.${stage}.local`, ".local", `.${stage}`, ""] : [...(cascade ? [".local"] : []), ""];
  const paths = (named.length > 0 ? named : [".env"]).flatMap((path) => suffixes.map((suffix) => path + suffix));
  const overrides = hasFlag(flags, /^(-o|--override)$/);
  if (!load({ paths, overrides, expands: !hasFlag(flags, /^--no-expand$/) }, shell, reader)) return undefined;
  for (const assignment of valuesOf(flags, /^-v$/).map(asAssignment)) if (assignment) shell.export(...assignment);
  return reader.command([...positionals, ...after], shell);
}

function dotenvx([verb, ...words]: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const [own, command] = aroundDashes(words);
  const { flags, positionals } = readWords(own, /^(-f|--env-file)$/);
  const known = anyOf("-[foq] --(env-file|overload|override|quiet|verbose|strict|ignore)");
  if (verb !== "run" || !hasOnly(flags, known)) return undefined;
  const named = [...valuesOf(flags, /^(-f|--env-file)$/), ...positionals];
  const overrides = hasFlag(flags, /^(-o|--overload|--override)$/);
  const loading = { paths: named.length > 0 ? named : [".env"], overrides, expands: true };
  return command.length > 0 && load(loading, shell, reader) ? reader.command(command, shell) : undefined;
}

function envCmd(words: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const { flags, rest } = leadingFlags(words, /^(-f|--file)$/);
  const path = valuesOf(flags, /^(-f|--file)$/).at(-1) ?? ".env";
  const isPlainFile = !/\.([cm]?[jt]sx?|json)$/.test(path) && textAt(path, shell, reader) !== undefined;
  if (!isPlainFile || !hasOnly(flags, anyOf("-f --(file|no-override|silent|verbose|fallback)"))) return undefined;
  load({ paths: [path], overrides: !hasFlag(flags, /^--no-override$/), expands: false }, shell, reader);
  return reader.command(rest, shell);
}

function textAt(path: string, { folder }: Shell, { project }: Reader): string | undefined {
  return project.files.text(resolve(folder, path));
}

/** False if it cannot be told which files are meant. */
function load({ paths, overrides, expands }: Loading, shell: Shell, reader: Reader): boolean {
  if ([shell.folder, ...paths].some(isUnknown)) return false;
  const loaded = new Map<string, string>();
  for (const path of paths) {
    const text = textAt(path, shell, reader);
    if (text !== undefined) shell.envFiles = [...shell.envFiles, path];
    for (const [name, value] of Object.entries(parseEnv(text ?? "") as Record<string, string>)) {
      const current = shell.get(name);
      const isFree = current === undefined || (isUnknown(current) && !shell.changes.some(([set]) => set === name));
      if (overrides || (isFree && !loaded.has(name))) loaded.set(name, value);
    }
  }
  const valueOf = (name: string, within: string[]): string => {
    const value = loaded.get(name);
    if (value === undefined) return shell.get(name) ?? "";
    const references = /\$(?:([a-z_]\w*)|\{(\w+)\})/gi;
    // The tools differ on all else that a dollar may start.
    const isPlain =
      !/\\\$/.test(value) && !/\$./.test(value.replace(references, "")) && !value.startsWith("encrypted:");
    if (!expands) return value;
    if (!isPlain || within.includes(name)) return unknownValue(`$${name}`);
    return value.replace(references, (_, bare, braced) => valueOf(bare ?? braced, [...within, name]));
  };
  for (const name of loaded.keys()) shell.export(name, valueOf(name, []));
  return true;
}
