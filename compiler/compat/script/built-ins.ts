// The commands that change the shell itself, and those that do nothing a test could see.
import { isWindows } from "../../../runtime/host/platform.ts";
import type { Shell } from "./shell.ts";
import type { Step, Tool } from "./steps.ts";
import { isUnknown } from "./unknown.ts";

const harmless: Tool = (args) => (args.some(isUnknown) ? undefined : []);

export const builtIns: Record<string, Tool> = {
  ":": harmless,
  true: harmless,
  echo: harmless,
  printf: harmless,
  exit: () => [],
  wait: () => [],
  cd,
  pushd: cd,
  popd: cd,
  export: exportAll,
  set,
  unset(names, shell) {
    for (const name of names) shell.unset(name);
    return [];
  },
  eval: (args, shell, reader) =>
    args.some(isUnknown) ? setsAnything(args, shell) : reader.text(args.join(" "), shell),
  source: setsAnything,
  ".": setsAnything,
  read: setsAnything,
  declare: setsAnything,
};

/** The name and the value of a word such as `A=1`. */
export function asAssignment(word: string): [string, string] | undefined {
  const match = /^([a-z_]\w*)=(.*)$/is.exec(word);
  return match ? [match[1]!, match[2]!] : undefined;
}

function cd([path = "-"]: string[], shell: Shell): Step[] {
  shell.changeFolder(path);
  return [];
}

function exportAll(args: string[], shell: Shell): Step[] | undefined {
  for (const word of args) {
    const [name, value] = asAssignment(word) ?? [word];
    if (!/^\w+$/.test(name)) return setsAnything(args, shell);
    shell.export(name, value);
  }
  return [];
}

function set(args: string[], shell: Shell): Step[] | undefined {
  // That is how cmd exports.
  if (isWindows && asAssignment(args[0] ?? "")) return exportAll(args, shell);
  if (!args.every((word) => /^([-+][aeuvxo]+|allexport|errexit|nounset|pipefail|xtrace)$/.test(word))) return undefined;
  for (const [index, word] of args.entries())
    if (/^[-+].*a/.test(word) || args[index + 1] === "allexport") shell.exportsAll = word.startsWith("-");
  return [];
}

function setsAnything(_args: string[], shell: Shell): undefined {
  shell.doubtVariables();
  return undefined;
}
