// Deno takes no reporter of ours, so we read the text that it prints. Its JUnit report gives a helper's tests to the
// helper, and neither that nor its TAP has the errors outside a test.
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";
import { hasFailed, markFailed, newGroup, type Result, type RunnerRecord } from "./order.ts";

const verdictLine = /^((?: {2})*)(.*) \.\.\. (ok|ignored|FAILED|cancelled|INCOMPLETE)((?: \([^()]*\))*)$/s;
const escapes: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" };
const unitLengths: Record<string, number> = { µs: 0.001, ms: 1, s: 1000 };

export class DenoReport {
  readonly #folder: string;
  readonly #emit: (record: RunnerRecord) => void;
  /** The files that are not reported yet. Deno gives the errors only at its end, so one that fails waits for that. */
  readonly #roots = new Map<string, Result>();
  /** By depth: the steps that have ended, and whose parent has not. */
  readonly #ended: Result[][] = [];
  /** By file: how many tests Deno has said that it would run. */
  readonly #planned = new Map<string, number>();
  #current: string | undefined;
  /** The start of the last line that had no verdict. What Deno itself writes to stderr may part the two. */
  #unfinished = "";
  #section: "tests" | "output" | "errors" | "summary" = "tests";
  /** Has the error that is being read. */
  #failed: Result | undefined;
  readonly #explained = new Set<Result>();

  constructor(folder: string, emit: (record: RunnerRecord) => void) {
    this.#folder = folder;
    this.#emit = emit;
  }

  addLine(printed: string): void {
    const line = stripVTControlCharacters(printed);
    if (this.#section === "output") this.#takeOutput(line);
    else if (/^(ok|FAILED) \| \d+ passed/.test(line)) this.#end();
    else if (line === " ERRORS ") this.#section = "errors";
    else if (line === " FAILURES ") this.#section = "summary";
    else if (this.#section === "errors") this.#takeError(line);
    else if (this.#section === "tests") this.#takeProgress(line);
  }

  #takeOutput(line: string): void {
    const text = line.replace(/----- ((pre|post)-test )?output end -----$/, "");
    const root = this.#roots.get(this.#current ?? "");
    if (text !== line) this.#section = "tests";
    if (root && (text === line || text !== "")) root.output = `${root.output ?? ""}${text}\n`;
  }

  #takeProgress(line: string): void {
    const [, count, started] = /^running (\d+) tests? from (.*)/.exec(line) ?? [];
    const crashed = /^Uncaught error from (.*) FAILED$/.exec(line)?.[1];
    const verdict = verdictLine.exec(line) ?? (/^ \w/.test(line) && verdictLine.exec(this.#unfinished + line));
    if (/------- ((pre|post)-test )?output -------$/.test(line)) this.#section = "output";
    else if (started !== undefined) this.#start(started, Number(count));
    else if (crashed !== undefined) this.#enter(crashed).errors.push("an error was not caught");
    else if (verdict) this.#endTest(verdict);
    this.#unfinished = verdict ? "" : (/^.*? \.\.\./.exec(line)?.[0] ?? this.#unfinished);
  }

  #start(name: string, count: number): void {
    this.#enter(name);
    this.#planned.set(this.#current!, count);
  }

  #enter(name: string): Result {
    const file = this.#fileNamed(name);
    const last = this.#current;
    if (last !== undefined && last !== file && !hasFailed(this.#roots.get(last)!)) this.#report(last);
    this.#current = file;
    if (!this.#roots.has(file)) {
      this.#roots.set(file, { ...newGroup(), omitsUnrun: true });
      this.#emit({ kind: "start", file });
    }
    return this.#roots.get(file)!;
  }

  #endTest([, indent, name, word, remarks]: string[]): void {
    const depth = indent!.length / 2;
    const [, amount, unit] = /\((\d+)(µs|ms|s)\)$/.exec(remarks!) ?? [];
    const result: Result = {
      title: unescaped(name!),
      isSkipped: word === "ignored",
      errors: [],
      elapsed: unit === undefined ? undefined : Number(amount) * unitLengths[unit]!,
      children: this.#ended.splice(depth + 1).flat(),
    };
    if (word !== "ok" && word !== "ignored") markFailed(result);
    if (depth > 0) (this.#ended[depth] ??= []).push(result);
    else this.#roots.get(this.#current ?? "")?.children.push(result);
  }

  #takeError(line: string): void {
    const crashed = /^(.*) \(uncaught error\)$/.exec(line)?.[1];
    const name = /^(.*) => \S.*:\d+:\d+$/.exec(line)?.[1];
    const failed = crashed === undefined ? this.#failureNamed(name) : this.#roots.get(this.#fileNamed(crashed));
    if (failed) {
      this.#failed = failed;
      this.#explained.add(failed);
      failed.errors = [""];
    } else if (this.#failed) {
      this.#failed.errors[0] += `${line}\n`;
    }
  }

  #failureNamed(name: string | undefined): Result | undefined {
    if (name === undefined) return undefined;
    const below = ({ children }: Result, prefix: string): Result[] =>
      children.flatMap((child) =>
        prefix + child.title === unescaped(name) ? child : below(child, `${prefix}${child.title} ... `),
      );
    const named = [...this.#roots.values()].flatMap((root) => below(root, ""));
    return named.find((result) => hasFailed(result) && !this.#explained.has(result));
  }

  #end(): void {
    for (const file of this.#roots.keys()) this.#report(file);
    this.#current = undefined;
    this.#section = "summary";
    this.#emit({ kind: "end" });
  }

  #report(file: string): void {
    const result = this.#roots.get(file)!;
    const isShort = result.children.length < (this.#planned.get(file) ?? 0);
    if (isShort && !hasFailed(result)) result.errors.push("Deno's report lacks the verdicts of some of its tests");
    this.#emit({ kind: "result", file, result });
    this.#roots.delete(file);
  }

  #fileNamed(name: string): string {
    return name.startsWith("file:") ? fileURLToPath(name) : resolve(this.#folder, name);
  }
}

function unescaped(name: string): string {
  return name.replace(/\\([bfnrtv])/g, (_, letter: string) => escapes[letter]!);
}
