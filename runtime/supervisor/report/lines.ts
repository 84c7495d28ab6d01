// The lines of `go test`'s text format.
import type { Event } from "../../protocol/events.ts";

const progressWords: Record<string, string> = {
  run: "RUN  ",
  pause: "PAUSE",
  cont: "CONT ",
  attr: "ATTR ",
  artifacts: "ARTIFACTS",
};

/** The `=== RUN` line of an event, or one of its kind. */
export function progressLine(event: Event): string {
  const detail =
    event.Action === "attr" ? ` ${event.Key} ${event.Value}` : event.Action === "artifacts" ? ` ${event.Path}` : "";
  return `=== ${progressWords[event.Action]} ${event.Test}${detail}\n`;
}

export function verdictLine(event: Event): string {
  const attempt = event.Attempt ?? 1;
  const remark = event.Flaky
    ? ` [flaky: passed on attempt ${attempt}]`
    : event.Superseded
      ? ` [attempt ${attempt}, runs again]`
      : "";
  return `--- ${event.Action.toUpperCase()}: ${event.Test} (${(event.Elapsed ?? 0).toFixed(2)}s)${remark}\n`;
}

export function packageLine(event: Event): string {
  if (event.FailedBuild !== undefined) return `FAIL\t${event.Package} [build failed]\n`;
  const word = event.Action === "pass" ? "ok  " : event.Action === "fail" ? "FAIL" : "?   ";
  if (event.NotRun) return `${word}\t${event.Package}\t[not run]\n`;
  const time = event.Cached ? "(cached)" : `${(event.Elapsed ?? 0).toFixed(3)}s`;
  const remark = event.Interrupted
    ? " [interrupted]"
    : event.NoTests && event.Action === "pass"
      ? " [no tests to run]"
      : "";
  return `${word}\t${event.Package}\t${time}${coverageText(event)}${remark}\n`;
}

function coverageText({ Coverage }: Event): string {
  if (!Coverage) return "";
  if (Coverage.Statements === 0) return "\tcoverage: [no statements]";
  return `\tcoverage: ${((100 * Coverage.Covered) / Coverage.Statements).toFixed(1)}% of statements`;
}
