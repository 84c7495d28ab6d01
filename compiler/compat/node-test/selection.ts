// What a command asks of Node's test runner: its flags, and which files to run.
import { basename, posix, resolve } from "node:path";
import { withSlashes } from "../../../runtime/host/paths.ts";
import { kindAt } from "../../disk/files.ts";
import { readNodeWords } from "../node-flags.ts";
import type { RunnerStart } from "../runner-project.ts";
import type { Flag } from "../words.ts";

export interface Selection {
  /** By Node's names. */
  flags: Flag[];
  /** The files that are taken whatever the globs say. */
  paths: string[];
  /** One that starts with `!` takes files out. */
  globs: string[];
  unsupported: string[];
}

export const extensions = "{js,cjs,mjs,ts,cts,mts}";
const defaultGlobs = ["**/*.test", "**/*-test", "**/*_test", "**/test-*", "**/test", "**/test/**/*"].map(
  (stem) => `${stem}.${extensions}`,
);

/** For `node --test` and `tsx --test`, and for a folder whose script starts neither. */
export function nodeSelection({ folder, command }: RunnerStart): Selection {
  const words = command?.args ?? [];
  const isWatching = command?.tool === "tsx" && words[0] === "watch";
  const { flags, positionals } = readNodeWords(words.slice(isWatching ? 1 : 0));
  // With no script to say otherwise, a file is asked about only because it uses node:test.
  const unnamed = [...defaultGlobs, ...(command ? [] : [`**/*.{test,spec}.{tsx,jsx,${extensions}}`])];
  // Node's globs cannot take files out.
  const named = positionals.filter((word) => !/^![^(]/.test(word)).flatMap((word) => globsOf(word, folder));
  return { flags, paths: positionals, globs: positionals.length > 0 ? named : unnamed, unsupported: [] };
}

function globsOf(word: string, folder: string): string[] {
  const path = resolve(folder, word);
  if (kindAt(path) !== "folder") return [posix.normalize(withSlashes(word))];
  // Node 20 takes every script below a folder of this name. Node 26 looks for the usual names in it.
  const takesAll = basename(path) === "test" && Number.parseInt(process.versions.node) < 26;
  return (takesAll ? [`**/*.${extensions}`] : defaultGlobs).map((glob) => posix.join(withSlashes(word), glob));
}
