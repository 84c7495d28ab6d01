// Deno's checks that a test closes what it opens, and nothing else.
import { trackedResources } from "../../harness/guards/resources.ts";
import { denoCore } from "../../host/deno-internals.ts";
import { process, Promise, setImmediate, setTimeout } from "../../host/originals.ts";
import { deno } from "../../host/platform.ts";
import { RunnerRelease } from "../../protocol/runner-release.ts";
import type { Definition } from "./definitions.ts";

/** What is open, each with its description. */
export type Activity = Map<unknown, string>;

/** What a test has closed may take the runtime a few turns to let go of. */
const mostTurns = 16;

export class Sanitizers {
  /** What was open before the first test. What a test without sanitizers has leaked, another may close. */
  #baseline: Activity = new Map();

  constructor(definitions: Definition[]) {
    if (!deno) return;
    const release = new RunnerRelease("Deno", process.versions.deno!);
    // Without these, a leak would pass unseen.
    if (definitions.some(({ sanitizeResources }) => sanitizeResources))
      release.need(denoCore, "its core", ["resources"]);
    if (!definitions.some(({ sanitizeOps }) => sanitizeOps)) return;
    release.need(denoCore, "its core", ["setLeakTracingEnabled", "getAllLeakTraces"]);
    denoCore!.setLeakTracingEnabled(true);
  }

  takeBaseline(): void {
    this.#baseline = activityOf({ sanitizeResources: true });
  }

  /** Says what has leaked since `before`. */
  async leaks(definition: Definition, before: Activity): Promise<string[]> {
    for (let turn = 0; ; turn++) {
      const after = activityOf(definition);
      const opened = [...after].filter(([key]) => !before.has(key));
      const closed = [...before].filter(([key]) => !after.has(key) && this.#baseline.has(key));
      const isSettled = opened.length === 0 || turn === mostTurns;
      if (isSettled) {
        return [
          ...opened.map(([, what]) => `${what} was started during the test, and was not closed or finished`),
          ...closed.map(([, what]) => `${what} was there before the test, and was closed or finished during it`),
        ];
      }
      await new Promise((resolve) => (turn < mostTurns / 2 ? setImmediate(resolve) : setTimeout(resolve, 0)));
    }
  }
}

export function activityOf({ sanitizeOps, sanitizeResources }: Partial<Definition>): Activity {
  const activity: Activity = new Map();
  if (!denoCore || !(sanitizeOps || sanitizeResources)) return activity;
  for (const timer of trackedResources()) {
    const description = timer.isTimer ? timer.describe() : undefined;
    if (description) activity.set(timer, description);
  }
  const resources: [string, string][] = sanitizeResources ? Object.entries(denoCore.resources()) : [];
  for (const [id, name] of resources) activity.set(`resource ${id}`, `a resource (${name})`);
  const operations: Map<number, string> = sanitizeOps ? denoCore.getAllLeakTraces() : new Map();
  for (const [id, trace] of operations)
    activity.set(`op ${id}`, `an async operation (${/op_\w+/.exec(trace)?.[0] ?? "unnamed"})`);
  return activity;
}
