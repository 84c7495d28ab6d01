import { type Event, isVerdict, parentName } from "../../protocol/events.ts";

export interface Counts {
  pass: number;
  fail: number;
  skip: number;
}

/** A test that failed by itself and not only through a subtest, or a package that failed outside its tests. */
export interface Failure {
  package: string;
  test?: string;
  /** The first line of the first error. */
  message: string;
  location?: { file: string; line: number; column: number };
}

/** A top-level test's results count only once it is known that it does not run again. */
interface Tree {
  counts: Counts;
  failures: Failure[];
}

interface OpenTest {
  tree: Tree;
  parent?: OpenTest;
  error?: Event;
  subtestFailed?: boolean;
}

interface OpenPackage {
  tests: Map<string, OpenTest>;
  error?: Event;
  hasFailure: boolean;
}

/** Folds a run's events into its totals and its exit code. */
export class Tally {
  readonly counts: Counts = { pass: 0, fail: 0, skip: 0 };
  readonly failures: Failure[] = [];
  readonly flaky: { package: string; test: string }[] = [];
  readonly failedPackages: string[] = [];
  readonly packagesNotRun: string[] = [];
  readonly #open = new Map<string, OpenPackage>();
  readonly #buildErrors = new Map<string, Event>();

  add(event: Event): void {
    if (event.OutputType === "frame") return;
    if (event.Action === "build-output" && event.OutputType === "error" && !this.#buildErrors.has(event.ImportPath!)) {
      this.#buildErrors.set(event.ImportPath!, event);
    }
    if (event.Package === undefined) return;
    const open: OpenPackage = this.#open.get(event.Package) ?? { tests: new Map(), hasFailure: false };
    this.#open.set(event.Package, open);
    if (event.Test !== undefined) this.#addToTest(open, event, event.Test);
    else if (event.OutputType === "error") open.error ??= event;
    else if (isVerdict(event.Action)) this.#closePackage(open, event);
  }

  get failed(): boolean {
    return this.failedPackages.length > 0 || this.counts.fail > 0;
  }

  #addToTest(open: OpenPackage, event: Event, name: string): void {
    if (event.Action === "run") {
      const parent = open.tests.get(parentName(event));
      open.tests.set(name, { parent, tree: parent?.tree ?? { counts: { pass: 0, fail: 0, skip: 0 }, failures: [] } });
      return;
    }
    const entry = open.tests.get(name);
    if (entry && event.OutputType === "error") entry.error ??= event;
    if (!entry || !isVerdict(event.Action)) return;
    open.tests.delete(name);
    const { tree, parent } = entry;
    const failsItself = event.Action === "fail" && (entry.error || !entry.subtestFailed);
    if (!event.Group || failsItself) tree.counts[event.Action]++;
    if (event.Action === "fail" && parent) parent.subtestFailed = true;
    if (failsItself) tree.failures.push(failureOf(event, entry.error));
    if (parent || event.Superseded) return;
    for (const verdict of ["pass", "fail", "skip"] as const) this.counts[verdict] += tree.counts[verdict];
    for (const failure of tree.failures) this.failures.push(failure);
    open.hasFailure ||= tree.failures.length > 0;
    if (event.Flaky) this.flaky.push({ package: event.Package!, test: name });
  }

  #closePackage(open: OpenPackage, event: Event): void {
    const name = event.Package!;
    this.#open.delete(name);
    if (event.NotRun) this.packagesNotRun.push(name);
    if (event.Action !== "fail") return;
    this.failedPackages.push(name);
    const error = event.FailedBuild === undefined ? open.error : this.#buildErrors.get(event.FailedBuild);
    if (error || !open.hasFailure) this.failures.push(failureOf(event, error));
  }
}

function failureOf(verdict: Event, error: Event | undefined): Failure {
  const source = error?.Source;
  return {
    package: verdict.Package!,
    test: verdict.Test,
    message: error?.Output?.trim() ?? "failed",
    location: source && { file: source.File, line: source.Line, column: source.Column },
  };
}
