import { pathToFileURL } from "node:url";
import { builtPath } from "../../compiler/installation.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";

export const nodeTestReporter = builtPath("node-test-reporter.mjs");

/** Vitest 3 has Vite load a reporter's file, and Vite serves none from outside the project. Node loads a data URL. */
export const vitestReporter = `data:text/javascript;base64,${btoa(
  `export { default } from ${JSON.stringify(pathToFileURL(builtPath("vitest-reporter.mjs")))};`,
)}`;

/** What makes each runner report to us. */
export const reporterFlags: Record<Runner, string[]> = {
  vitest: [`--reporter=${vitestReporter}`],
  jest: [`--reporters=${builtPath("jest-reporter.cjs")}`],
  mocha: [`--reporter=${builtPath("mocha-reporter.cjs")}`],
  "node:test": [`--test-reporter=${pathToFileURL(nodeTestReporter)}`, "--test-reporter-destination=stdout"],
  deno: ["--reporter=pretty"],
};
