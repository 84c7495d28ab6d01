// The files that `node --test` would run, or a starter of it such as borp.
import { join, resolve } from "node:path";
import type { NodeTestConfig } from "../../runtime/protocol/runners.ts";
import { kindAt } from "../disk/files.ts";
import { patternMatcher } from "./matching.ts";
import { fileToPreload } from "./preloads.ts";
import { type Command, testCommands, valuesOf } from "./scripts.ts";
import type { ProgramSpec, Suite, SuiteContext } from "./suite.ts";

const extensions = "{js,cjs,mjs,ts,cts,mts}";
const defaultPatterns = ["**/*.test", "**/*-test", "**/*_test", "**/test-*", "**/test", "**/test/**/*"].map(
  (stem) => `${stem}.${extensions}`,
);
/** The flags whose value may be the next word. */
const takesValue =
  /^(-r|-C|-c|-t|--(import|require|loader|experimental-loader|conditions|env-file|reporter|concurrency|timeout|test-(reporter|reporter-destination|concurrency|timeout|name-pattern|skip-pattern)))$/;
const passedOn =
  /^--(expose[-_]gc|experimental-(vm-modules|sqlite|websocket|eventsource|webstorage)|no-warnings|no-deprecation|max-old-space-size=.*)$/;

function runsNodeTest({ words: [program, ...args] }: Command): boolean {
  return program === "borp" || ((program === "node" || program === "tsx") && args.includes("--test"));
}

export async function nodeTestSuites(folder: string, { project }: SuiteContext, isNeeded: boolean): Promise<Suite[]> {
  const command = testCommands(project.packageJsonIn(folder)).find(runsNodeTest);
  if (!command && !isNeeded) return [];
  const [program, ...words] = command?.words ?? [];
  const timeout = valuesOf(words, "--test-timeout").map(Number)[0];
  const config: NodeTestConfig = {
    only: words.includes("--test-only"),
    exits: words.includes("--test-force-exit"),
    timeout,
  };
  const conditions = valuesOf(words, "--conditions", "-C");
  const spec: ProgramSpec = {
    runner: "node:test",
    root: folder,
    config,
    env: command?.env,
    rules: conditions.length > 0 ? { conditions } : undefined,
  };
  const envFiles = valuesOf(words, "--env-file").map((path) => resolve(folder, path));
  const preload = valuesOf(words, "--require", "-r", "--import").flatMap((name) => fileToPreload(name, folder) ?? []);
  const given = words.filter((word, index) => !word.startsWith("-") && !takesValue.test(words[index - 1] ?? ""));
  const patterns = given.flatMap((word) =>
    kindAt(join(folder, word)) === "folder" ? defaultPatterns.map((pattern) => `${word}/${pattern}`) : word,
  );
  // With no script to say otherwise, a file is asked about only because it uses node:test.
  const fallback =
    program === "borp"
      ? [`**/*.test.${extensions}`]
      : [...defaultPatterns, ...(command ? [] : [`**/*.{test,spec}.{tsx,jsx,${extensions}}`])];
  const isSerial = valuesOf(words, "--test-concurrency", "--concurrency")[0] === "1";
  const suite: Suite = {
    runner: "node:test",
    includes: patternMatcher(folder, patterns.length > 0 ? patterns : fallback),
    specOf: (file) => ({
      program: spec,
      roles: { preload },
      settings: { envFiles },
      nodeFlags: words.filter((word) => passedOn.test(word)),
      lane: isSerial ? { name: "node:test" } : undefined,
      fixtures: [`${file}.snapshot`],
    }),
  };
  return [suite];
}
