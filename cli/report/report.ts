import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { kindAt } from "../../compiler/disk/files.ts";
import { ancestors } from "../../compiler/disk/paths.ts";
import { stdoutIsTerminal, wantsColour } from "../../runtime/host/platform.ts";
import { UsageError } from "../../runtime/protocol/arguments.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import { palette } from "../../runtime/supervisor/report/palette.ts";
import { noTestsRan, summaryText } from "../../runtime/supervisor/report/summary.ts";
import { Tally } from "../../runtime/supervisor/report/tally.ts";
import type { Invocation } from "../flags.ts";
import { printError, stdout } from "../output.ts";
import { annotations } from "./github.ts";
import { Progress } from "./progress.ts";
import { TextReport } from "./text.ts";
import { ResultTree } from "./tree.ts";

export interface ReportOptions {
  json: boolean;
  verbose: boolean;
  junit?: string;
  html?: string;
  passWithNoTests: boolean;
  isListing?: boolean;
}

export function readReportOptions(flags: Invocation["flags"]): ReportOptions {
  return {
    json: flags.json === "true",
    verbose: flags.verbose === "true",
    junit: writablePath("--junit", flags.junit),
    html: writablePath("--html", flags.html),
    passWithNoTests: flags["pass-with-no-tests"] === "true",
  };
}

/** Refuses a path that cannot be written now, rather than after the tests have run. */
export function writablePath(flag: string, given: string | undefined): string | undefined {
  if (given === undefined) return undefined;
  const path = resolve(given);
  if (kindAt(path) === "folder") throw new UsageError(`${flag} "${given}" is a folder: give a file's name`);
  const blocker = ancestors(dirname(path)).find((folder) => kindAt(folder) === "file");
  if (blocker !== undefined)
    throw new UsageError(`${flag} ${given} cannot be written, because ${blocker} is a file: choose another path`);
  return path;
}

export function writeReportFile(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** Gives the events of a run to each report that was asked for. */
export class Report {
  readonly #options: ReportOptions;
  readonly #roots: Map<string, string>;
  readonly #tally = new Tally();
  readonly #paint = palette(wantsColour());
  readonly #text: TextReport | undefined;
  readonly #progress: Progress | undefined;
  readonly #tree: ResultTree | undefined;

  constructor(packages: { name: string; root: string }[], options: ReportOptions, isLive: boolean) {
    this.#options = options;
    this.#roots = new Map(packages.map(({ name, root }) => [name, root]));
    const names = [...this.#roots.keys()];
    const showsProgress = isLive && !options.json && stdoutIsTerminal() && process.env.TERM !== "dumb";
    this.#progress = showsProgress ? new Progress(names.length, this.#tally, this.#paint) : undefined;
    const write = (text: string): void => (this.#progress ? this.#progress.writeAbove(text) : stdout.write(text));
    this.#text = options.json
      ? undefined
      : new TextReport(names, { verbose: options.verbose, paint: this.#paint }, write);
    this.#tree = options.junit !== undefined || options.html !== undefined ? new ResultTree(names) : undefined;
  }

  add(event: Event): void {
    this.#tally.add(event);
    this.#tree?.add(event);
    this.#progress?.add(event);
    if (this.#text) this.#text.add(event);
    else stdout.write(`${JSON.stringify(event)}\n`);
  }

  /** Says something that belongs to no package. */
  warn(line: string): void {
    this.#progress?.erase();
    printError(line);
  }

  /** Writes what remains, and gives the exit code. */
  async finish(given: string[], whyEmpty: string = noTestsRan): Promise<number> {
    const { json, junit, html, passWithNoTests, isListing } = this.#options;
    const tally = this.#tally;
    const isEmpty = tally.ranNothing && !tally.failed && given.length === 0 && !passWithNoTests;
    const problems = isEmpty ? [whyEmpty] : given;
    this.#progress?.stop();
    if (process.env.GITHUB_ACTIONS === "true") {
      const print = json ? printError : (line: string): void => stdout.write(`${line}\n`);
      for (const line of annotations(tally.failures, this.#roots)) print(line);
    }
    if (json && !stdout.isClosed) for (const problem of problems) printError(`tsgo: ${problem}`);
    const isCleanListing = isListing && !tally.failed && problems.length === 0;
    if (!json && !isCleanListing) {
      stdout.write(summaryText(tally, { paint: this.#paint, repeatFailures: this.#text!.isLong, problems }));
    }
    stdout.flush();
    if (junit !== undefined) writeReportFile(junit, (await import("./junit.ts")).junitXml(this.#tree!.packages));
    if (html !== undefined)
      writeReportFile(html, (await import("./html.ts")).htmlPage(this.#tree!.packages, tally, problems));
    return tally.failed || problems.length > 0 ? 1 : 0;
  }
}
