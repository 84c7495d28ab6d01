// What `tsgo compare` prints.
import { relativePath } from "../../compiler/disk/paths.ts";
import { seconds } from "../../runtime/protocol/duration.ts";
import type { Verdict } from "../../runtime/protocol/events.ts";
import { differences } from "./comparison.ts";
import type { OurSide, Side } from "./sides.ts";

interface Totals {
  Passed: number;
  Failed: number;
  Skipped: number;
  Elapsed: number;
  Errors: string[];
}

/** As `--json` prints it. docs/delegation.md describes each field. */
export interface Comparison {
  Agrees: boolean;
  Differences: { File: string; Test?: string; Runner?: Verdict; Tsgo?: Verdict; Error?: string }[];
  Runner: Totals & { Name: string };
  Tsgo: Totals & { Delegated: number };
}

export function comparisonOf(runnerName: string, theirs: Side, ours: OurSide): Comparison {
  const Differences = differences(theirs.findings, ours.findings).map((difference) => ({
    File: relativePath(process.cwd(), difference.file),
    Test: difference.test,
    Runner: difference.theirs,
    Tsgo: difference.ours,
    Error:
      difference.test === undefined
        ? (difference.theirs === "fail" ? theirs : ours).findings.firstErrors.get(difference.file)
        : undefined,
  }));
  const Runner = { Name: runnerName, ...totalsOf(theirs) };
  const hasTests = Runner.Passed + Runner.Failed + Runner.Skipped > 0;
  if (!hasTests) Runner.Errors.push("it has run no test, so there is nothing to compare: check the patterns");
  const isWhole = hasTests && theirs.troubles.length + ours.troubles.length === 0;
  const failsAlike = theirs.findings.errors.length > 0 === ours.findings.errors.length > 0;
  const Agrees = isWhole && failsAlike && Differences.length === 0;
  return { Agrees, Differences, Runner, Tsgo: { ...totalsOf(ours), Delegated: ours.delegated } };
}

function totalsOf({ findings, troubles, elapsed }: Side): Totals {
  return {
    Passed: findings.count("pass"),
    Failed: findings.count("fail"),
    Skipped: findings.count("skip"),
    Elapsed: seconds(elapsed),
    Errors: [...troubles, ...findings.errors],
  };
}

export function comparisonText({ Agrees, Differences, Runner, Tsgo }: Comparison): string {
  const width = Math.max(Runner.Name.length, "tsgo".length);
  const differing = Differences.flatMap(({ File, Test, Runner: theirs = "missing", Tsgo: ours = "missing", Error }) => [
    `--- DIFFERS: ${File}${Test === undefined ? "" : `/${Test}`} (${Runner.Name}: ${theirs}, tsgo: ${ours})`,
    ...(Error === undefined ? [] : [`    ${Error}`]),
  ]);
  const errorsOf = (name: string, { Errors }: Totals): string[] =>
    Errors.map((text) => `--- ERROR: ${name}\n${text.replace(/^/gm, "    ")}`);
  const totalsLine = (name: string, { Passed, Failed, Skipped, Elapsed }: Totals): string =>
    `${name.padEnd(width)}  ${Passed} passed, ${Failed} failed, ${Skipped} skipped in ${Elapsed.toFixed(2)}s`;
  const count = Differences.length;
  const disagreement = count > 0 ? `${count} ${count === 1 ? "verdict differs" : "verdicts differ"}` : "see the errors";
  const lines = [
    ...differing,
    ...errorsOf(Runner.Name, Runner),
    ...errorsOf("tsgo", Tsgo),
    totalsLine(Runner.Name, Runner),
    `${totalsLine("tsgo", Tsgo)}, with ${Tsgo.Delegated} ${Tsgo.Delegated === 1 ? "file" : "files"} delegated`,
    Agrees ? "ok: no verdict differs" : `FAIL: ${disagreement}`,
  ];
  return `${lines.join("\n")}\n`;
}
