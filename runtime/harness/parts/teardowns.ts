// Calls global teardowns, so that none keeps another from running.
import { deferred } from "../../host/deferred.ts";
import { pendingExitCode } from "../../host/exit-code.ts";
import { process, Promise } from "../../host/originals.ts";
import { formatDuration } from "../../protocol/duration.ts";
import type { Limit } from "../scheduler/limit.ts";
import { Unwind } from "../scheduler/owner.ts";
import { callBounded, neverSettles, type Outcome } from "../scheduler/waiting.ts";
import { type Description, describeThrown } from "../wording/thrown.ts";

export type Teardown = () => unknown;
export type HookOutcome = Outcome | { ended: "exited"; code: number };
export type FailureListener = (text: string, detail?: Description) => void;

/** As `callBounded`, but `process.exit` ends only this call. */
export async function callHook(
  hook: () => unknown,
  limit: number,
  label: string,
  onStart?: (limit: Limit) => void,
): Promise<HookOutcome> {
  const { exit } = process;
  const exited = deferred();
  let code: number | undefined;
  process.exit = (given = pendingExitCode()) => {
    code ??= Number(given);
    exited.resolve();
    throw new Unwind(undefined, "a call to process.exit");
  };
  const outcome = await callBounded(() => Promise.race([hook(), exited.promise]), limit, label, onStart);
  process.exit = exit;
  return code === undefined ? outcome : { ended: "exited", code };
}

/** `lateness` says what it means that the hook has timed out. */
export function reportHook(subject: string, outcome: HookOutcome, lateness: string, fail: FailureListener): void {
  if (outcome.ended === "threw") fail(`${subject} failed:`, describeThrown(outcome.error));
  else if (outcome.ended === "exited") fail(`${subject} called process.exit(${outcome.code})`);
  else if (outcome.ended === "stuck") fail(`${subject} ${neverSettles}`);
  else if (outcome.ended === "timeout") fail(`${subject} ${lateness}`);
}

/** Empties the list from its start. A setup that has been given up may still add to it meanwhile. */
export async function runTeardowns(teardowns: Teardown[], limit: number, fail: FailureListener): Promise<void> {
  const label = `a global teardown's limit of ${formatDuration(limit)}`;
  while (teardowns.length > 0) {
    const outcome = await callHook(teardowns.shift()!, limit, label);
    // Many a teardown ends so, to leave what is still open.
    const hasExitedWell = outcome.ended === "exited" && outcome.code === 0;
    if (!hasExitedWell) reportHook("a teardown", outcome, `went past ${label}: raise that with --test-timeout`, fail);
  }
}
