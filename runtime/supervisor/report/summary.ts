import type { Paint } from "./palette.ts";
import type { Tally } from "./tally.ts";

export interface SummaryOptions {
  paint: Paint;
  /** Whether the run was long enough for its failures to have scrolled away. */
  repeatFailures: boolean;
  /** Things that went wrong outside any package. */
  problems: string[];
  warnings: string[];
}

const mostRepeated = 20;
const widestMessage = 140;

/** The end of a text report. Its last line is the counts and nothing else. */
export function summaryText(tally: Tally, { paint, repeatFailures, problems, warnings }: SummaryOptions): string {
  const lines: string[] = [];
  if (repeatFailures && tally.failures.length > 0) {
    lines.push("", paint("bold", "Failures:"));
    for (const failure of tally.failures.slice(0, mostRepeated)) {
      const message =
        failure.message.length > widestMessage ? `${failure.message.slice(0, widestMessage)}…` : failure.message;
      lines.push(`  ${paint("red", [failure.package, failure.test ?? []].flat().join(" "))}: ${message}`);
    }
    if (tally.failures.length > mostRepeated) lines.push(`  and ${tally.failures.length - mostRepeated} more`);
    lines.push("");
  }
  for (const flaky of tally.flaky) lines.push(paint("yellow", `flaky: ${flaky.package} ${flaky.test}`));
  if (tally.packagesNotRun.length > 0) lines.push(paint("yellow", `not run: ${tally.packagesNotRun.join(", ")}`));
  for (const warning of warnings) lines.push(paint("yellow", `warning: ${warning}`));
  for (const problem of problems) lines.push(paint("red", problem));
  const { pass, fail, skip } = tally.counts;
  // "0 failed" must not be all that a reader sees of a failed run.
  const failedPackages = tally.failedPackages.length;
  if (fail === 0 && failedPackages > 0) {
    lines.push(paint("red", `FAIL: ${failedPackages} ${failedPackages === 1 ? "package" : "packages"} failed`));
  }
  const counts = `${pass} passed, ${fail} failed${skip > 0 ? `, ${skip} skipped` : ""}`;
  lines.push(paint(tally.failed || problems.length > 0 ? "red" : "green", counts));
  return `${lines.join("\n")}\n`;
}
