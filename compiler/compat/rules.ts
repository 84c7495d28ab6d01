// How another runner would find and compile a project's modules, where that differs from our way.
import { respellingBelow, withSlashes } from "../../runtime/host/paths.ts";
import { rootMark } from "../../runtime/protocol/parts.ts";
import type { EmitOptions, MockStyle } from "../compile/recipe.ts";

export interface Alias {
  /** A regular expression over the specifier. */
  pattern: string;
  flags?: string;
  /** Each takes the place of what matched, and the first that is found counts. */
  replacements: string[];
}

/** It is JSON, in which `rootMark` stands for the project root. */
export interface Rules {
  /** The runner's, in place of the flag's or the nearest. */
  tsconfig?: string;
  mocks?: MockStyle;
  /** Whether the project's ES modules become CommonJS. */
  isCommonJs?: boolean;
  /** Whether a test that compares the text of a function expects it as Deno prints it. */
  printsAsDeno?: boolean;
  options?: EmitOptions;
  aliases?: Alias[];
  /** Tried in this order on a path, before ours. */
  extensions?: string[];
  /** Whether those two hold for dependencies too. */
  aliasesAll?: boolean;
  /** For `exports` and `imports`. One that starts with "!" is taken out. */
  conditions?: string[];
  /** Where to look for a name that no package has. */
  modulePaths?: string[];
  /** The `__mocks__` folders that hold mocks of packages. */
  mockFolders?: string[];
  /** Whether a package's mock there is used without being asked for, or any module's. */
  mocksUnasked?: "packages" | "all";
  /** What a package of the runner's names and is not to be linked, each as a regular expression. */
  unlinked?: { importer: string; specifier: string };
  /** The first whose pattern matches a file's path says whether we can compile it. */
  transformers?: { pattern: string; refusal?: string }[];
}

export function withoutRoot<Value>(value: Value, root: string): Value {
  // On Windows, Jest writes backslashes and Vitest slashes.
  const json = JSON.stringify(value, respellingBelow(root, withSlashes));
  const escaped = JSON.stringify(withSlashes(root)).slice(1, -1);
  const isWholeName = (after: string | undefined): boolean => !/[\w.-]/.test(after ?? "");
  const text = json?.replaceAll(escaped, (found, at: number, whole: string) =>
    isWholeName(whole[at + found.length]) ? rootMark : found,
  );
  return text === undefined ? value : JSON.parse(text);
}

/** The specifiers to try in place of one that an alias matches. */
export function aliased(specifier: string, aliases: Alias[]): string[] | undefined {
  for (const { pattern, flags, replacements } of aliases) {
    const expression = new RegExp(pattern, flags);
    if (expression.test(specifier))
      return replacements.map((replacement) => specifier.replace(expression, replacement));
  }
  return undefined;
}
