// Finds a package's tests among the exports of its test files.
import { Names, type Session } from "../../harness/scheduler/session.ts";
import type { TestSpec } from "../../harness/scheduler/test-run.ts";
import { placeText, sendWarning } from "../../harness/wording/log.ts";
import type { Place } from "../../harness/wording/stack.ts";
import { loadModule } from "../../loader/import.ts";
import { moduleAt } from "../../loader/registry.ts";
import type { Declaration, TestFileImage } from "../../protocol/image.ts";
import { kindOfName } from "../../protocol/naming.ts";
import type { M } from "../../testing.cjs";
import type { DenoAdapter } from "../deno/dialect.ts";
import { runBenchmark } from "./benchmark.ts";
import { runExample } from "./example.ts";
import { TestHandle } from "./t.ts";

export interface Case extends Pick<TestSpec, "name" | "body" | "place"> {
  kind: "test" | "example" | "benchmark";
  /** Overrides `--retries`. */
  retries?: number;
  /** How many more times it runs in each round. */
  repeats?: number;
  /** Shared by the cases of one file. Called when the last of them has ended. */
  afterLast?: () => Promise<void>;
}

export interface Suite {
  cases: Case[];
  testMain?: (m: M) => unknown;
}

type AnyFunction = (argument: any) => unknown;

export async function loadSuite(files: TestFileImage[], deno: DenoAdapter, session: Session): Promise<Suite> {
  const suite: Suite = { cases: [] };
  const places = new Map<string, Place>();
  const registered: Case[] = [];
  for (const file of files) {
    const module = moduleAt(file.module);
    deno.beginFile(module);
    const { exports } = await loadModule(module);
    const cases = deno.endFile();
    for (const [declaration, fn] of exportedFunctions(file, exports)) {
      const { name, line } = declaration;
      const place = { module, line, column: 1 };
      const earlier = places.get(name);
      places.set(name, place);
      if (earlier)
        session.failPackage(`${placeText(place)}: ${name} is already declared at ${placeText(earlier)}: rename one`);
      else if ((declaration.arity ?? fn.length) > 1)
        sendWarning(`${module.path}:${line}: ${name} is ignored: it needs more than one argument`);
      else if (name === "TestMain") suite.testMain = fn;
      else if (!file.deselected) suite.cases.push(...caseOf(declaration, fn, place));
    }
    if (file.deselected) continue;
    registered.push(...cases);
    suite.cases.push(...cases);
  }
  const names = new Names();
  for (const name of places.keys()) names.unique("", name);
  for (const entry of registered) entry.name = names.unique("", entry.name);
  return suite;
}

/** In source order, then those that the compiler could not see, such as a computed `module.exports`. */
function exportedFunctions({ declarations }: TestFileImage, exports: unknown): [Declaration, AnyFunction][] {
  const values = Object(exports) as Record<string, unknown>;
  const declared = new Set(declarations.map(({ name }) => name));
  const undeclared = Object.keys(values).filter((name) => !declared.has(name) && kindOfName(name));
  return [...declarations, ...undeclared.map((name) => ({ name, line: 1 }))].flatMap((declaration) => {
    const value = values[declaration.name];
    const isClass =
      typeof value === "function" && Object.getOwnPropertyDescriptor(value, "prototype")?.writable === false;
    return typeof value === "function" && !isClass ? [[declaration, value as AnyFunction]] : [];
  });
}

function caseOf({ name, output }: Declaration, fn: AnyFunction, place: Place): Case[] {
  const kind = kindOfName(name);
  if (kind === "test") return [{ kind, name, place, body: (test) => fn(new TestHandle(test)) }];
  if (kind === "benchmark") return [{ kind, name, place, body: (test) => runBenchmark(test, fn) }];
  return output
    ? [{ kind: "example", name, place, body: (test) => runExample(test, fn as () => unknown, output) }]
    : [];
}
