// Runs inside the project's own Mocha, which loads it before the test files.
import { existsSync, realpathSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { inspect } from "node:util";
import type { Foreign } from "../../../compiler/compat/probe/answers.ts";
import { ancestors } from "../../../compiler/disk/paths.ts";
import { hasFailed, isOrdered, newGroup, readOrder, type Result, writeRecord } from "../order.ts";
import { errorText } from "./error-text.ts";

const order = readOrder();
const isWanted = (file: string): boolean => isOrdered(order, { file });
const namePattern = new RegExp(order.namePattern ?? "", "i");
/** The test files that have been loaded. */
let files: string[] = [];

narrowFiles();

/** The command line can only add to the files that a configuration names. */
function narrowFiles(): void {
  // Mocha's main script may be in bin/ or in lib/cli/.
  const script = realpathSync(process.argv[1]!);
  const folder = ancestors(dirname(script)).find((above) => existsSync(join(above, "package.json")))!;
  const exports = createRequire(script)(folder);
  const { prototype } = exports.default ?? exports;
  // Under --parallel, only `run` is called.
  for (const method of ["loadFilesAsync", "run"]) {
    const own = prototype[method];
    prototype[method] = function (this: Foreign, ...args: unknown[]): unknown {
      this.files = this.files.filter((file: string) => isWanted(file) || order.shared?.includes(resolve(file)));
      files = this.files.map((file: string) => resolve(file)).filter(isWanted);
      this.suite.on("post-require", (_context: unknown, file: string) => noteFile(this.suite, file));
      return own.apply(this, args);
    };
  }
}

/** A custom interface may not say which file a test is from. */
function noteFile(root: Foreign, file: string): void {
  for (const node of [...root.tests, ...root.suites]) node.file ??= file;
}

export default class MochaReporter {
  /** By file, until it is reported. */
  readonly #roots = new Map(files.map((file) => [file, newGroup()]));
  /** By Mocha's test or suite. */
  readonly #results = new Map<Foreign, Result>();
  /** The suites that are running, outermost first. */
  readonly #open: Result[] = [];
  /** Those that have started. A test that a failed hook keeps from running has no verdict. */
  readonly #reached = new Set<Result>();
  /** Under --parallel, only its tests and hooks say which file a suite is from. */
  #unplaced: Result | undefined;
  /** That of the last suite at the top level. */
  #file: string | undefined;
  /** The test that is running. */
  #speaker: Result | undefined;

  constructor(runner: Foreign) {
    // Another file's `only` counts too, though that file's tests are then taken out.
    if (runner.suite.hasOnly()) runner.suite.filterOnly();
    this.#plan(runner.suite, []);
    runner.on("suite", (suite: Foreign) => suite.root || this.#enter(suite));
    runner.on("suite end", (suite: Foreign) => suite.root || this.#open.pop());
    runner.on("test", (test: Foreign) => (this.#speaker = this.#results.get(test.retriedTest() ?? test)));
    runner.on("test end", () => (this.#speaker = undefined));
    runner.on("pass", (test: Foreign) => this.#judge(test, { elapsed: test.duration, retries: test.currentRetry() }));
    runner.on("pending", (test: Foreign) => this.#judge(test, { isSkipped: true }));
    runner.on("fail", (runnable: Foreign, error: Foreign) => this.#fail(runnable, error));
    runner.on("end", () => this.#end(runner._abort || (runner.suite.bail() && runner.failures > 0)));
    for (const stream of [process.stdout, process.stderr]) this.#overhear(stream);
  }

  /** Gives each test its place before any is taken out, so that the names hold. */
  #plan(suite: Foreign, titles: string[]): void {
    const isOwn = (node: Foreign): boolean => !suite.root || isWanted(node.file);
    suite.tests = suite.tests.filter(isOwn).filter((test: Foreign) => {
      const runs = namePattern.test([...titles, test.title].join(" "));
      this.#resultOf(test);
      if (!runs) this.#judge(test, { isSkipped: true });
      return runs;
    });
    Object.assign(suite, { suites: suite.suites.filter(isOwn), _onlyTests: [], _onlySuites: [] });
    for (const inner of suite.suites) {
      this.#open.push(this.#resultOf(inner, true));
      this.#plan(inner, [...titles, inner.title]);
      this.#open.pop();
    }
  }

  /** Under --parallel, a test or suite is first seen as it is reported. */
  #resultOf(given: Foreign, isGroup = false): Result {
    const node = given.retriedTest?.() || given;
    const known = this.#results.get(node);
    if (known) return known;
    const result: Result = { title: node.title, isGroup, errors: [], children: [] };
    this.#results.set(node, result);
    const parent = this.#open.at(-1) ?? this.#roots.get(fileOf(node) ?? "");
    if (parent) parent.children.push(result);
    else if (isGroup) this.#unplaced = result;
    return result;
  }

  #enter(suite: Foreign): void {
    const isTopLevel = this.#open.length === 0;
    this.#open.push(this.#judge(suite, {}, true));
    if (isTopLevel) this.#moveTo(fileOf(suite));
  }

  /** The suites of one file follow each other, and come after its tests that are in no suite. */
  #moveTo(file: string | undefined): void {
    if (file === undefined) return;
    if (this.#unplaced) this.#roots.get(file)?.children.push(this.#unplaced);
    this.#unplaced = undefined;
    if (file === this.#file) return;
    if (this.#file !== undefined) this.#report(this.#file);
    this.#file = file;
    writeRecord(order, { kind: "start", file });
  }

  #judge(node: Foreign, fields: Partial<Result>, isGroup = false): Result {
    const result = Object.assign(this.#resultOf(node, isGroup), fields);
    this.#reached.add(result);
    if (this.#unplaced && this.#open.length > 0) this.#moveTo(fileOf(node));
    return result;
  }

  #fail(runnable: Foreign, error: Foreign): void {
    const text = errorText(error, diffOf(error));
    const labelled = `${runnable.title}: ${text}`;
    const file = fileOf(runnable);
    const suite = this.#open.at(-1);
    if (suite && this.#unplaced) this.#moveTo(file);
    const isRootHook = runnable.type === "hook" && !suite;
    const hasPlace = file === undefined ? suite && !this.#unplaced : this.#roots.has(file);
    // A root hook belongs to every file.
    if (isRootHook && this.#roots.size > 0) for (const root of this.#roots.values()) root.errors.push(labelled);
    else if (hasPlace && runnable.type === "test")
      this.#judge(runnable, { elapsed: runnable.duration }).errors.push(text);
    else if (hasPlace && suite) suite.errors.push(labelled);
    else writeRecord(order, { kind: "error", text: labelled, file });
  }

  /** Under --parallel, what tests print does not pass through this process. */
  #overhear(stream: Foreign): void {
    const write = stream.write.bind(stream);
    stream.write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
      const speaker = this.#speaker ?? this.#open.at(-1);
      if (speaker) speaker.output = (speaker.output ?? "") + Buffer.from(chunk).toString();
      return write(chunk, ...rest);
    };
  }

  /** If Mocha has given up, a file that has not failed may have tests that never ran, so it gets no result. */
  #end(hasGivenUp: boolean): void {
    for (const [file, root] of this.#roots) if (!hasGivenUp || hasFailed(root)) this.#report(file);
    writeRecord(order, { kind: "end" });
  }

  #report(file: string): void {
    const root = this.#roots.get(file);
    if (!root) return;
    this.#roots.delete(file);
    writeRecord(order, { kind: "result", file, result: this.#withoutUnreached(root) });
  }

  #withoutUnreached(result: Result): Result {
    const children = result.children
      .map((child) => ({ isReached: this.#reached.has(child), kept: this.#withoutUnreached(child) }))
      .filter(({ isReached, kept }) => isReached || kept.children.length > 0);
    return { ...result, children: children.map(({ kept }) => kept) };
  }
}

function fileOf({ file }: Foreign): string | undefined {
  return file ? resolve(file) : undefined;
}

/** Node's own assertions have one in their message. */
function diffOf(error: Foreign): string | undefined {
  if (!error?.showDiff) return undefined;
  return `expected: ${inspect(error.expected, { depth: 6 })}\nactual: ${inspect(error.actual, { depth: 6 })}`;
}
