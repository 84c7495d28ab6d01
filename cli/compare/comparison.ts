// What two runs of one suite have found, and where they differ.
import type { Event, Verdict } from "../../runtime/protocol/events.ts";
import { named, testsIn, verdictOf } from "../delegate/named-results.ts";
import { hasFailed, type RunnerRecord } from "../delegate/order.ts";

interface FileFindings {
  fails: boolean;
  omitsUnrun?: boolean;
  /** By name below the file. Tests of one title are not told apart, as not every runner keeps their order. */
  tests: Map<string, Verdict[]>;
}

/** A side that lacks the file or the test has no verdict. */
export interface Difference {
  file: string;
  /** Missing if it is about the file as a whole. */
  test?: string;
  theirs?: Verdict;
  ours?: Verdict;
}

/** What one side has found. */
export class Findings {
  /** By path. A file that is in several projects has the tests of all. */
  readonly files = new Map<string, FileFindings>();
  /** What has failed outside any file. */
  readonly errors: string[] = [];
  /** By file, the first error that it has been given. */
  readonly firstErrors = new Map<string, string>();

  /** Takes what a project's own runner says. */
  addRecord(record: RunnerRecord): void {
    if (record.kind === "result") {
      this.addFile(record.file, hasFailed(record.result)).omitsUnrun = record.result.omitsUnrun;
      for (const text of record.result.errors) this.addError(record.file, text);
      for (const test of testsIn(named(record.result, ""))) this.#addTest(record.file, test.name, verdictOf(test));
    } else if (record.kind === "error") {
      if (record.file === undefined) return void this.errors.push(record.text);
      this.addFile(record.file, true);
      this.addError(record.file, record.text);
    }
  }

  addError(file: string, text: string): void {
    if (!this.firstErrors.has(file)) this.firstErrors.set(file, text.trim().split("\n")[0]!);
  }

  /** Takes tsgo's verdict on a file, or on anything in it. */
  addVerdict(file: string, { Action, Test, Group }: Event): void {
    this.addFile(file, Action === "fail");
    if (!Group) this.#addTest(file, Test!, Action as Verdict);
  }

  addFile(file: string, fails: boolean): FileFindings {
    const findings = this.files.get(file) ?? { tests: new Map(), fails };
    findings.fails ||= fails;
    this.files.set(file, findings);
    return findings;
  }

  count(verdict: Verdict): number {
    const all = [...this.files.values()].flatMap(({ tests }) => [...tests.values()].flat());
    return all.filter((found) => found === verdict).length;
  }

  /** `name` starts with that of the file. */
  #addTest(file: string, name: string, verdict: Verdict): void {
    const { tests } = this.files.get(file)!;
    const key = name.replace(/^[^/]*\/|(#\d\d+)+(?=\/|$)/g, "");
    tests.set(key, [...(tests.get(key) ?? []), verdict]);
  }
}

export function differences(theirs: Findings, ours: Findings): Difference[] {
  const files = keysOfBoth(theirs.files, ours.files).sort();
  return files.flatMap((file) => differencesIn(file, theirs.files.get(file), ours.files.get(file)));
}

function differencesIn(file: string, theirs: FileFindings | undefined, ours: FileFindings | undefined): Difference[] {
  const isOmitted = (verdict: Verdict): boolean => verdict === "skip" && Boolean(theirs?.fails && theirs.omitsUnrun);
  const ofTests = keysOfBoth(theirs?.tests, ours?.tests).flatMap((test) => {
    const left = [...(theirs?.tests.get(test) ?? [])];
    const right = (ours?.tests.get(test) ?? []).filter((verdict) => !removeOne(left, verdict) && !isOmitted(verdict));
    const length = Math.max(left.length, right.length);
    return Array.from({ length }, (_, index) => ({ file, test, theirs: left[index], ours: right[index] }));
  });
  // A file with no tests that does not fail is as good as none, since a runner may not report it.
  if (Boolean(theirs?.fails) === Boolean(ours?.fails)) return ofTests;
  const isExplained = ofTests.some((test) => test.theirs === "fail" || test.ours === "fail");
  return isExplained ? ofTests : [{ file, theirs: verdictOfFile(theirs), ours: verdictOfFile(ours) }, ...ofTests];
}

function verdictOfFile(findings: FileFindings | undefined): Verdict | undefined {
  return findings && (findings.fails ? "fail" : "pass");
}

function keysOfBoth(a: Map<string, unknown> | undefined, b: Map<string, unknown> | undefined): string[] {
  return [...new Set([...(a?.keys() ?? []), ...(b?.keys() ?? [])])];
}

/** Returns whether there was one. */
function removeOne(verdicts: Verdict[], verdict: Verdict): boolean {
  const index = verdicts.indexOf(verdict);
  if (index >= 0) verdicts.splice(index, 1);
  return index >= 0;
}
