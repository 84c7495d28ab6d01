// A runtime starts in each package's folder, but the files that its flags name are meant from the user's working folder.
import { isAbsolute, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { kindAt } from "../../compiler/disk/files.ts";
import { type Mode, NodeResolver } from "../../compiler/resolve/node-resolver.ts";
import { flagName, joinOptions, splitOptions, valueOf } from "../../runtime/host/runtime-flags.ts";
import { runtimeConditions } from "./conditions.ts";
import type { Runtime } from "./runtime.ts";

/** A flag's value is a plain path, or else a specifier. */
type Meaning = "path" | Mode;

const fileFlags: Record<Runtime["kind"], Record<Meaning, string[]>> = {
  node: {
    require: ["-r", "--require"],
    import: ["--import", "--loader", "--experimental-loader"],
    path: ["--env-file", "--env-file-if-exists", "--experimental-config-file", "--openssl-config"],
  },
  deno: {
    require: [],
    import: [],
    path: ["--preload", "--import", "--require", "--env-file", "-c", "--config", "--import-map", "--cert"],
  },
  bun: {
    require: [],
    import: ["-r", "--preload", "--require", "--import"],
    path: ["--env-file", "-c", "--config", "--tsconfig-override"],
  },
};

/** Makes absolute each file that is found from here. Any other is left for the runtime to find, or to miss. */
export function anchorFiles(kind: Runtime["kind"], args: string[]): string[] {
  const meaningOf = (word: string): Meaning | undefined =>
    (["path", "require", "import"] as const).find((meaning) => fileFlags[kind][meaning].includes(flagName(word)));
  const anchor = (value: string, meaning: Meaning): string => {
    if (isAbsolute(value) || URL.canParse(value)) return value;
    if (meaning === "path") return kindAt(value) === "file" ? resolve(value) : value;
    const conditions = runtimeConditions({ kind, args, env: process.env }, false)[meaning];
    const { path } = new NodeResolver().resolve(process.cwd(), value, meaning, conditions);
    if (path === undefined || kindAt(path) !== "file") return value;
    return kind === "node" && meaning === "import" ? pathToFileURL(path).href : path;
  };
  return args.map((word, index) => {
    const previous = args[index - 1] ?? "";
    const isValue = !word.startsWith("-") && !previous.includes("=");
    const meaning = meaningOf(isValue ? previous : word);
    if (meaning === undefined) return word;
    if (isValue) return anchor(word, meaning);
    return word.includes("=") ? `${flagName(word)}=${anchor(valueOf(word), meaning)}` : word;
  });
}

/** Does the same to the variables that every child process inherits, the type checker among them. */
export function anchorOptionVariables(): void {
  const variables = [
    ["NODE_OPTIONS", "node"],
    ["BUN_OPTIONS", "bun"],
  ] as const;
  for (const [name, kind] of variables) {
    const given = splitOptions(process.env[name] ?? "");
    const anchored = anchorFiles(kind, given);
    if (anchored.some((word, index) => word !== given[index])) process.env[name] = joinOptions(anchored);
  }
}
