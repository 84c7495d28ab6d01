import { Promise } from "../../host/originals.ts";
import type { Progress } from "../../protocol/messages.ts";
import type { Case } from "../dialect.ts";
import { printBenchmarkHeader } from "../wording/benchmark.ts";
import { Group } from "./group.ts";
import type { Plan } from "./plan.ts";
import type { Session } from "./session.ts";
import { Slots } from "./slots.ts";
import { TestRun } from "./test-run.ts";
import { isSuperseded } from "./verdict.ts";

/** Runs a plan `--count` times, less what an earlier process has done. */
export async function runPlan(
  { tests, benchmarks, finale }: Plan,
  session: Session,
  progress: Progress | undefined,
): Promise<void> {
  const { count, parallel } = session.options;
  const finished = new Map(progress?.finished);
  const attempts = new Map(progress?.attempts);
  const isDue = ({ name }: Case): boolean => {
    const done = finished.get(name) ?? 0;
    finished.set(name, done - 1);
    return done <= 0;
  };

  async function runRound(cases: Case[]): Promise<void> {
    const group = new Group(new Slots(progress?.serial ? 1 : parallel));
    const due = cases.filter(isDue);
    const lastCases = new Map(due.map((entry, index) => [entry.afterLast, index]));
    const running: Promise<void>[] = [];
    for (const [index, entry] of due.entries()) {
      if (session.stopReason || session.startsNoMore) break;
      const firstAttempt = (attempts.get(entry.name) ?? 0) + 1;
      attempts.delete(entry.name);
      await new Promise<void>((resolve) => running.push(runAttempts(entry, firstAttempt, session, group, resolve)));
      if (lastCases.get(entry.afterLast) === index) await entry.afterLast?.();
    }
    await group.finish();
    for (const attempt of running) await attempt;
    for (const afterLast of lastCases.keys()) await afterLast?.();
  }

  // Its supervisor starts a process for each further run.
  const part = [...tests, ...benchmarks].find(({ isPart }) => isPart);
  if (part) {
    finished.clear();
    return runRound([part]);
  }
  const repeated = (entry: Case, times: number): Case[] => Array.from({ length: times }, () => entry);
  const round = tests.flatMap((entry) => repeated(entry, 1 + (entry.repeats ?? 0)));
  for (let left = count; left > 0 && !session.stopReason && !session.startsNoMore; left--) await runRound(round);
  if (session.failed || session.stopReason) return;
  if (benchmarks.length > 0) printBenchmarkHeader(session.packageName);
  await runRound(benchmarks.flatMap((entry) => repeated(entry, count)));
  if (!session.failed && !progress?.hasFailed) await runRound(finale);
}

/** Runs a top-level test, and again while it fails and has retries left. */
async function runAttempts(
  entry: Case,
  firstAttempt: number,
  session: Session,
  group: Group,
  onYield: () => void,
): Promise<void> {
  const retries = entry.isBenchmark ? 0 : (entry.retries ?? session.options.retries);
  // Holds the group open between attempts.
  group.childStarted();
  let hasPaused = false;
  for (let number = firstAttempt; ; number++) {
    const attempt = retries > 0 ? { number, isLast: number > retries } : undefined;
    const test = new TestRun(entry, { session, siblings: group, attempt });
    // Once the test has paused, the sequential chain has moved on, and a retry needs a slot of its own.
    const needsSlot: boolean = hasPaused;
    if (needsSlot) await group.slots.acquire();
    await test.run(() => {
      if (test.state.pace !== "paused") return;
      hasPaused = true;
      if (needsSlot) group.slots.release();
      onYield();
    });
    if (needsSlot && test.state.pace === "sequential") group.slots.release();
    if (entry.isPart || !isSuperseded(test, attempt)) break;
  }
  group.childFinished();
  onYield();
}
