// Go's way: exported functions named TestXxx, BenchmarkXxx, FuzzXxx and ExampleXxx, and TestMain around them.
import type { Case, Collector, Findings, TestFile, Wrapper } from "../../harness/dialect.ts";
import type { Test } from "../../harness/scheduler/running-test.ts";
import type { Session } from "../../harness/scheduler/session.ts";
import { placeText, sendWarning } from "../../harness/wording/log.ts";
import type { Place } from "../../loader/positions.ts";
import type { Declaration } from "../../protocol/image.ts";
import { isFuzzName, kindOfName } from "../../protocol/naming.ts";
import { isFuzzed } from "../../protocol/shares.ts";
import type { F, M } from "../../testing.cjs";
import { runBenchmark } from "./benchmark.ts";
import { runExample } from "./example.ts";
import { TestHandle } from "./t.ts";

interface Exported extends Declaration {
  fn: (argument?: unknown) => unknown;
}

/** Only a binary that has fuzz tests carries the code that runs them. */
export type FuzzRunner = (test: Test, fn: (f: F) => unknown) => unknown;

const limitSetBy = "--test-timeout or t.setTimeout";

export function goDialect(session: Session, runFuzzTest: FuzzRunner | undefined): Collector {
  const places = new Map<string, Place>();

  /** Says why, if a function cannot be a test. */
  function isUsable({ name, arity, fn }: Exported, place: Place): boolean {
    const earlier = places.get(name);
    const needsMore = (arity ?? fn.length) > 1;
    places.set(name, place);
    if (earlier)
      session.failPackage(`${placeText(place)}: ${name} is already declared at ${placeText(earlier)}: rename one`);
    else if (needsMore)
      sendWarning(`${place.module.path}:${place.line}: ${name} is ignored: it needs more than one argument`);
    return !earlier && !needsMore;
  }

  function fuzzCase({ name, fn }: Exported, place: Place): Case {
    const when = isFuzzed(session.options, name) ? { isFinale: true, retries: 0 } : { runsLast: true };
    return { name, place, limitSetBy, ...when, body: (test) => runFuzzTest!(test, fn) };
  }

  return {
    afterLoad(file, exports) {
      const functions = exportedFunctions(file, exports);
      const findings: Findings = { cases: [], declaredNames: functions.map(({ name }) => name) };
      for (const exported of functions) {
        const place = { module: file.module, line: exported.line, column: 1 };
        if (!isUsable(exported, place)) continue;
        if (exported.name === "TestMain") findings.wrapper = wrapperOf(exported);
        else if (isFuzzName(exported.name)) findings.cases.push(fuzzCase(exported, place));
        else findings.cases.push(...casesOf(exported, place));
      }
      return findings;
    },
  };
}

/** In source order, then those that the compiler could not see, such as a computed `module.exports`. */
function exportedFunctions({ declarations }: TestFile, exports: unknown): Exported[] {
  const values = Object(exports) as Record<string, unknown>;
  const declared = new Set(declarations.map(({ name }) => name));
  const undeclared = Object.keys(values).filter((name) => !declared.has(name) && kindOfName(name));
  return [...declarations, ...undeclared.map((name) => ({ name, line: 1 }))].flatMap((declaration) => {
    const fn = values[declaration.name];
    return isPlainFunction(fn) ? [{ ...declaration, fn }] : [];
  });
}

function isPlainFunction(value: unknown): value is Exported["fn"] {
  if (typeof value !== "function") return false;
  const isClass = Object.getOwnPropertyDescriptor(value, "prototype")?.writable === false;
  return !isClass;
}

function wrapperOf({ name, fn }: Exported): Wrapper {
  return { name, runCall: "m.run()", body: (run) => fn({ run } satisfies M) };
}

/** An example without an Output comment gives none: it is only compiled. */
function casesOf({ name, output, fn }: Exported, place: Place): Case[] {
  const common = { name, place, limitSetBy };
  switch (kindOfName(name)) {
    case "test":
      return [{ ...common, body: (test) => fn(new TestHandle(test)) }];
    case "benchmark":
      return [{ ...common, isBenchmark: true, body: (test) => runBenchmark(test, fn) }];
    default:
      return output ? [{ ...common, runsLast: true, body: (test) => runExample(test, fn, output) }] : [];
  }
}
