// The two runs of a comparison.
import type { ForeignFile } from "../../compiler/compat/claims.ts";
import type { RunnerStart } from "../../compiler/compat/runner-project.ts";
import { isWithin } from "../../compiler/disk/paths.ts";
import { cliPath } from "../../compiler/installation.ts";
import { scriptCommand } from "../../compiler/tools.ts";
import { alert } from "../../runtime/host/processes.ts";
import { type Event, isVerdict } from "../../runtime/protocol/events.ts";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { Interrupts } from "../../runtime/protocol/stopping.ts";
import { groupExit, killGroup, spawnGroup } from "../../runtime/supervisor/process-group.ts";
import { reapGroup } from "../../runtime/supervisor/reaper.ts";
import type { Request } from "../delegate/command.ts";
import { lineSplitter } from "../delegate/lines.ts";
import { isOrdered, type RunnerRecord } from "../delegate/order.ts";
import { type Limits, RunnerProcess } from "../delegate/runner-process.ts";
import { printError } from "../terminal/output.ts";
import { Findings } from "./comparison.ts";
import type { Suite } from "./suite.ts";

export interface Side {
  findings: Findings;
  /** In ms. */
  elapsed: number;
  /** Why its findings are not whole. */
  troubles: string[];
}

export interface OurSide extends Side {
  delegated: number;
}

export class Sides {
  readonly interrupts = new Interrupts({ stop: () => this.#running?.stop(), kill: () => this.#running?.kill() });
  readonly #suite: Suite;
  readonly #claimed: ForeignFile[];
  #running: { stop(): void; kill(): void } | undefined;

  constructor(suite: Suite) {
    this.#suite = suite;
    this.#claimed = [...suite.files.values()].flat();
  }

  async runTheirs(limits: Limits, cacheFolder: string): Promise<Side> {
    const startedAt = performance.now();
    const findings = new Findings();
    const troubles: string[] = [];
    for (const [start, runner] of this.#suite.starts) {
      const request = { runner, start, cacheFolder, ...this.#narrowingOf(start, runner) };
      if (this.interrupts.hasHeardOne || request.files?.length === 0) continue;
      const unfinished = new Set<string>();
      let hasFiles = this.#claimedBy(start).length > 0;
      const running = RunnerProcess.start(request, limits, (record) => {
        if (!this.#counts(record, start)) return;
        hasFiles ||= record.kind === "start";
        if (record.kind === "start") unfinished.add(record.file);
        if (record.kind === "result") unfinished.delete(record.file);
        findings.addRecord(record);
      });
      this.#running = running;
      const { trouble, isCutShort } = await running.ended;
      for (const file of unfinished) findings.addFile(file, true);
      // A runner fails if it finds no file, which tsgo has not found either.
      if (trouble !== undefined && hasFiles) (isCutShort ? troubles : findings.errors).push(trouble);
    }
    return { findings, troubles, elapsed: performance.now() - startedAt };
  }

  /** In a process of its own, so that its time holds all that `tsgo test` does. */
  async runOurs(args: string[]): Promise<OurSide> {
    const startedAt = performance.now();
    const side: OurSide = { findings: new Findings(), troubles: [], elapsed: 0, delegated: 0 };
    const command = [...scriptCommand(cliPath), "test", "--compat", "--json", "--count=1", ...args];
    const child = spawnGroup(command, process.cwd());
    let isWhole = this.#suite.files.size === 0;
    const takeLine = (line: string): void => {
      if (!line.startsWith('{"Time"')) return printError(line.replace(/^# /, ""));
      const event = JSON.parse(line) as Event;
      isWhole ||= event.Closing !== undefined;
      this.#takeEvent(event, side);
    };
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", lineSplitter(takeLine));
    this.#running = { stop: () => alert(child.pid!, "SIGINT"), kill: () => killGroup(child) };
    await reapGroup(child, groupExit(child));
    if (!isWhole) side.troubles.push("tsgo has not run to its end");
    return { ...side, elapsed: performance.now() - startedAt };
  }

  /** Node and Deno can be narrowed only by a list of files, which takes the place of their own search. */
  #narrowingOf(start: RunnerStart, runner: Runner): Pick<Request, "files" | "scopes"> {
    const { scopes } = this.#suite;
    if (scopes.some(({ folder, isRecursive }) => isRecursive && isWithin(folder, start.folder))) return {};
    if (runner !== "node:test" && runner !== "deno") return { scopes };
    return { files: this.#claimedBy(start).map(({ file }) => ({ file })) };
  }

  #claimedBy(start: RunnerStart): ForeignFile[] {
    return this.#claimed.filter(({ runnerProject }) => runnerProject.start === start);
  }

  /** A configuration may also find the files of one further in, which then count only there. */
  #counts(record: RunnerRecord, start: RunnerStart): boolean {
    const file = record.kind === "end" ? undefined : record.file;
    if (file === undefined) return true;
    const folders = this.#claimed.flatMap((claim) => (claim.file === file ? claim.runnerProject.start.folder : []));
    return (
      isOrdered({ scopes: this.#suite.scopes }, { file }) && (folders.length === 0 || folders.includes(start.folder))
    );
  }

  #takeEvent(event: Event, side: OurSide): void {
    const { Action, Package, ImportPath, Test, OutputType, Output = "", Delegated } = event;
    if (Test === undefined) {
      if (OutputType === "error") side.findings.errors.push(`${Package ?? ImportPath}: ${Output.trim()}`);
      return;
    }
    const [name] = Test.split("/");
    const file = this.#suite.files.get(Package!)?.find((claim) => claim.name === name)?.file;
    // No other runner has tests such as TestXxx.
    if (file === undefined) return;
    if (isVerdict(Action)) side.findings.addVerdict(file, event);
    if (OutputType === "error" && Test === name) side.findings.addError(file, Output);
    if (Delegated !== undefined) side.delegated++;
  }
}
