// The versions of each runner that tsgo is tested with, and what it says of others.
import type { Runner } from "../../runtime/protocol/parts.ts";
import { compareFeatureVersions } from "../../runtime/protocol/runner-release.ts";
import type { Diagnostic } from "../diagnostic.ts";
import { runnerNames, type RunnerProject } from "./runner-project.ts";

/** A test holds this table equal to what tests/tools pins. */
export const testedVersions: Record<Runner, { oldest: string; newest: string }> = {
  vitest: { oldest: "2.0", newest: "5.1" },
  jest: { oldest: "29.0", newest: "30.5" },
  mocha: { oldest: "10.0", newest: "12.0" },
  "node:test": { oldest: "20.19", newest: "26.10" },
  deno: { oldest: "2.9", newest: "2.9" },
};

/** Before the oldest tested version, these had other internals altogether. Any other runner is worth a try. */
const needsTestedVersion: Runner[] = ["vitest", "jest"];

/** Says why a version cannot be used, if it is too old. */
export function tooOldMessage(runner: Runner, version: string): string | undefined {
  const { oldest } = testedVersions[runner];
  if (!needsTestedVersion.includes(runner) || compareFeatureVersions(version, oldest) >= 0) return undefined;
  return `${runnerNames[runner]} ${version} is too old for --compat: upgrade to ${oldest} or later`;
}

/** One for each version that is not tested, however many projects use it. */
export async function versionNotices(runnerProjects: RunnerProject[]): Promise<Diagnostic[]> {
  const messages = new Set<string>();
  for (const runnerProject of runnerProjects) {
    const version = await runnerProject.version();
    const message = version === undefined ? undefined : untestedMessage(runnerProject.runner, version);
    if (message !== undefined) messages.add(message);
  }
  return [...messages].map((message) => ({ message }));
}

/** Its files still run, as such a version most likely works. */
function untestedMessage(runner: Runner, version: string): string | undefined {
  const { oldest, newest } = testedVersions[runner];
  const name = runner === "node:test" ? "Node" : runnerNames[runner];
  const describe = (comparison: string, remedy: string): string =>
    `${name} ${version} is ${comparison} that --compat is tested with: if a verdict differs from its own, ${remedy}`;
  if (compareFeatureVersions(version, newest) > 0)
    return describe(`newer than ${newest}, the newest`, `upgrade tsgo or go back to ${newest}`);
  if (compareFeatureVersions(version, oldest) < 0)
    return describe(`older than ${oldest}, the oldest`, `upgrade ${name}`);
  return undefined;
}
