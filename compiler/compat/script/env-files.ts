// The wrappers that give a command the variables of some files: dotenv-cli, dotenvx and env-cmd.
import { resolve } from "node:path";
import { parse } from "dotenv";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import { aroundDashes, flagNamed, readWords } from "../words.ts";
import { asAssignment } from "./built-ins.ts";
import { hasFlag, hasOnly, leadingFlags, valuesOf } from "./options.ts";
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
  /** Finds the names on the lines that the tool reads otherwise than dotenv does. */
  oddLines?: RegExp;
}

/** A dollar in single quotes, an escape other than `\n`, or an encrypted value. */
const oddInDotenvx = /^\s*(?:export )?(\w+)\s*=\s*(?:'.*\$|.*\\[^n]|["']?encrypted:)/gm;
/** `export`, a colon, backticks, a `\n` outside double quotes, or a value of several lines. */
const oddInEnvCmd = /^\s*(?:export |(?=\w+:|\w+\s*=\s*(?:`|[^"\n]*\\n|["'][^"'\n]*$)))(\w+)/gm;

/** It keeps every flag before `--` for itself, each with the word after it. */
function dotenv(words: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const [own, after] = aroundDashes(words);
  const takesNext = (at: number): boolean => /^-(?!-no-)[^=]*$/.test(own[at] ?? "") && /^[^-]/.test(own[at + 1] ?? "");
  const joined = own.flatMap((word, index) => {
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
  const expands = !hasFlag(flags, /^--no-expand$/);
  if (!load({ paths, overrides, expands }, shell, reader)) return undefined;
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
  const loading = { paths: named.length > 0 ? named : [".env"], overrides, expands: true, oddLines: oddInDotenvx };
  return command.length > 0 && load(loading, shell, reader) ? reader.command(command, shell) : undefined;
}

function envCmd(words: string[], shell: Shell, reader: Reader): Step[] | undefined {
  const { flags, rest } = leadingFlags(words, /^(-f|--file)$/);
  const path = valuesOf(flags, /^(-f|--file)$/).at(-1) ?? ".env";
  const isPlainFile = !/\.([cm]?[jt]sx?|json)$/.test(path) && textAt(path, shell, reader) !== undefined;
  if (!isPlainFile || !hasOnly(flags, anyOf("-f --(file|no-override|silent|verbose|fallback)"))) return undefined;
  const overrides = !hasFlag(flags, /^--no-override$/);
  load({ paths: [path], overrides, expands: false, oddLines: oddInEnvCmd }, shell, reader);
  return reader.command(rest, shell);
}

function textAt(path: string, { folder }: Shell, { project }: Reader): string | undefined {
  return project.files.text(resolve(folder, path));
}

/** False if it cannot be told which files are meant. */
function load({ paths, overrides, expands, oddLines }: Loading, shell: Shell, reader: Reader): boolean {
  if ([shell.folder, ...paths].some(isUnknown)) return false;
  const loaded = new Map<string, string>();
  for (const path of paths) {
    const text = textAt(path, shell, reader);
    if (text === undefined) continue;
    shell.envFiles = [...shell.envFiles, path];
    const variables = parse(text);
    for (const [, name] of oddLines ? text.matchAll(oddLines) : []) variables[name!] = unknownValue("...");
    for (const [name, value] of Object.entries(variables))
      if (overrides || !(shell.exports(name) || loaded.has(name))) loaded.set(name, value);
  }
  for (const [name, value] of loaded) shell.export(name, expands ? expand(value, loaded, shell, [name]) : value);
  return true;
}

/** Fills in `$A` and `${A}`: the tools differ on any other dollar. `within` has the names that led here. */
function expand(value: string, loaded: Map<string, string>, shell: Shell, within: string[]): string {
  const references = /(?<!\\)\$(?:([a-z_]\w*)|\{(\w+)\})/gi;
  if (/\$./.test(value.replace(references, ""))) return unknownValue("...");
  return value.replace(references, (_, bare: string | undefined, braced: string) => {
    const name = bare ?? braced;
    if (within.includes(name)) return unknownValue("...");
    return loaded.has(name) ? expand(loaded.get(name)!, loaded, shell, [...within, name]) : (shell.get(name) ?? "");
  });
}
