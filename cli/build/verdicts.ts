// The verdicts of one run, and where those of two runs differ.
import { type Event, isVerdict, parentName, type Verdict } from "../../runtime/protocol/events.ts";

interface Outcome {
  package: string;
  /** Empty for the package itself. */
  test: string;
  parent: string;
  isGroup: boolean;
  isDelegated: boolean;
  verdict: Verdict;
}

export interface Difference {
  package: string;
  test: string;
  /** A run that lacks the test has none. */
  before?: Verdict;
  after?: Verdict;
}

const keyOf = (name: string, test: string): string => `${name}\0${test}`;

export class Verdicts {
  readonly outcomes = new Map<string, Outcome>();
  readonly #errors = new Map<string, string>();

  readonly add = (event: Event): void => {
    const { Action, Package = event.ImportPath!, Test: test = "", OutputType, Output, Group, Delegated } = event;
    const key = keyOf(Package, test);
    if (OutputType?.startsWith("error")) this.#errors.set(key, (this.#errors.get(key) ?? "") + Output);
    if (!isVerdict(Action)) return;
    const traits = { isGroup: !!Group, isDelegated: Delegated !== undefined };
    this.outcomes.set(key, { package: Package, test, parent: parentName(event), ...traits, verdict: Action });
  };

  errorOf({ package: name, test }: Difference): string {
    return this.#errors.get(keyOf(name, test)) ?? "";
  }

  /** Whether it is a file that the project's own runner has run, or is in one. */
  isDelegated({ package: name, test }: Difference): boolean {
    const outcome = test ? this.outcomes.get(keyOf(name, test)) : undefined;
    if (!outcome) return false;
    return outcome.isDelegated || this.isDelegated({ package: name, test: outcome.parent });
  }

  count(verdict: Verdict): number {
    return [...this.outcomes.values()].filter((one) => one.test && !one.isGroup && one.verdict === verdict).length;
  }
}

/** It leaves out what only follows from another: the parent of a test that differs, and the tests of a broken file. */
export function differences(before: Verdicts, after: Verdicts): Difference[] {
  const changed = [...before.outcomes].filter(([key, { verdict }]) => {
    return (after.outcomes.get(key)?.verdict ?? verdict) !== verdict;
  });
  const parents = new Set(changed.flatMap(([, one]) => (one.test ? keyOf(one.package, one.parent) : [])));
  const changedKeys = new Set(changed.map(([key]) => key));
  const [gone, come] = withoutRenamed(onlyIn(before, after), onlyIn(after, before));
  const isUnexplained = (outcome: Outcome): boolean => {
    const parent = keyOf(outcome.package, outcome.parent);
    const isParentInBoth = before.outcomes.has(parent) && after.outcomes.has(parent);
    return !outcome.test || (isParentInBoth && !changedKeys.has(parent));
  };
  return [
    ...changed.filter(([key]) => !parents.has(key)).map(([key, one]) => describe(one, one, after.outcomes.get(key))),
    ...gone.filter(isUnexplained).map((one) => describe(one, one, undefined)),
    ...come.filter(isUnexplained).map((one) => describe(one, undefined, one)),
  ];
}

function describe({ package: name, test }: Outcome, before?: Outcome, after?: Outcome): Difference {
  return { package: name, test, before: before?.verdict, after: after?.verdict };
}

/** A package with nothing to run, such as one of benchmarks, is as good as none. */
function onlyIn(these: Verdicts, others: Verdicts): Outcome[] {
  const lone = [...these.outcomes].flatMap(([key, outcome]) => (others.outcomes.has(key) ? [] : outcome));
  const withTests = new Set(lone.flatMap((outcome) => (outcome.test ? outcome.package : [])));
  return lone.filter((outcome) => withTests.has(outcome.package) || outcome.verdict === "fail");
}

/** A title may hold a path, a port or the time. Two tests count as one if they differ in nothing else that we know. */
function withoutRenamed(gone: Outcome[], come: Outcome[]): [Outcome[], Outcome[]] {
  const verdictsBelow = (outcome: Outcome, side: Outcome[]): string => {
    const below = side.filter((one) => one.package === outcome.package && one.test.startsWith(`${outcome.test}/`));
    return below
      .map(({ verdict }) => verdict)
      .sort()
      .join();
  };
  const unmatched = [...come];
  const left = gone.filter((outcome) => {
    const twin = unmatched.findIndex((other) => {
      const isAlike = other.package === outcome.package && other.parent === outcome.parent;
      return (
        isAlike && other.verdict === outcome.verdict && verdictsBelow(other, come) === verdictsBelow(outcome, gone)
      );
    });
    if (twin >= 0) unmatched.splice(twin, 1);
    return twin < 0;
  });
  return [left, unmatched];
}
