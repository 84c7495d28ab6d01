// The lines of `go test`'s text format.
import type { Event } from "../../protocol/events.ts";

const progressWords: Record<string, string> = {
  run: "RUN  ",
  pause: "PAUSE",
  cont: "CONT ",
  attr: "ATTR ",
  artifacts: "ARTIFACTS",
};

const packageWords: Record<string, string> = { pass: "ok  ", fail: "FAIL", skip: "?   " };

/** The `=== RUN` line of an event, or one of its kind. */
export function progressLine(event: Event): string {
  return `=== ${progressWords[event.Action]} ${event.Test}${progressDetail(event)}\n`;
}

function progressDetail({ Action, Key, Value, Path }: Event): string {
  if (Action === "attr") return ` ${Key} ${Value}`;
  return Action === "artifacts" ? ` ${Path}` : "";
}

export function verdictLine(event: Event): string {
  return `--- ${event.Action.toUpperCase()}: ${event.Test} (${(event.Elapsed ?? 0).toFixed(2)}s)${testRemark(event)}\n`;
}

function testRemark({ Flaky, Superseded, Attempt = 1 }: Event): string {
  if (Flaky) return ` [flaky: passed on attempt ${Attempt}]`;
  return Superseded ? ` [attempt ${Attempt}, runs again]` : "";
}

export function packageLine(event: Event): string {
  if (event.FailedBuild !== undefined) return `FAIL\t${event.Package} [build failed]\n`;
  const word = packageWords[event.Action];
  if (event.NotRun) return `${word}\t${event.Package}\t[not run]\n`;
  const time = event.Cached ? "(cached)" : `${(event.Elapsed ?? 0).toFixed(3)}s`;
  return `${word}\t${event.Package}\t${time}${coverageText(event)}${packageRemark(event)}\n`;
}

function packageRemark({ Action, Interrupted, NoTests }: Event): string {
  if (Interrupted) return " [interrupted]";
  return NoTests && Action === "pass" ? " [no tests to run]" : "";
}

function coverageText({ Coverage }: Event): string {
  if (!Coverage) return "";
  if (Coverage.Statements === 0) return "\tcoverage: [no statements]";
  return `\tcoverage: ${((100 * Coverage.Covered) / Coverage.Statements).toFixed(1)}% of statements`;
}
