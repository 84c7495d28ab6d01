// One start of a project's own runner, from its command to its exit.
import type { ChildProcess } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { runnerNames } from "../../compiler/compat/runner-project.ts";
import { ancestors } from "../../compiler/disk/paths.ts";
import { removeFolder } from "../../runtime/host/folders.ts";
import { isWindows } from "../../runtime/host/platform.ts";
import { alert } from "../../runtime/host/processes.ts";
import { formatDuration } from "../../runtime/protocol/duration.ts";
import type { Options } from "../../runtime/protocol/flags.ts";
import type { Exit } from "../../runtime/supervisor/launcher.ts";
import { newScratchPath } from "../../runtime/supervisor/local.ts";
import { groupExit, killGroup, spawnGroup } from "../../runtime/supervisor/process-group.ts";
import { reapGroup } from "../../runtime/supervisor/reaper.ts";
import { Watchdog } from "../../runtime/supervisor/watchdog.ts";
import { commandOf, type Request } from "./command.ts";
import { DenoReport } from "./deno-report.ts";
import { followLines, lineSplitter } from "./lines.ts";
import { hasFailed, type Order, orderVariable, type RunnerRecord } from "./order.ts";

export type Limits = Pick<Options, "timeout" | "testTimeout" | "grace">;

export interface RunnerEnd {
  /** What went wrong that no record shows, followed by the last that the runner has printed. */
  trouble?: string;
  /** Whether it has not given all its results. */
  isCutShort: boolean;
  isTimedOut: boolean;
  /** The last that it has printed. */
  printed: string;
}

/** In characters. */
const mostPrinted = 8000;

export class RunnerProcess {
  readonly ended: Promise<RunnerEnd>;
  readonly #name: string;
  readonly #limits: Limits;
  readonly #onRecord: (record: RunnerRecord) => void;
  readonly #child: ChildProcess;
  readonly #silence = new Watchdog(() => this.#expire());
  readonly #grace = new Watchdog(() => this.kill());
  #printed = "";
  #hasSaidAll = false;
  #hasShownFailure = false;
  #isStopping = false;
  /** Set if we have ended it for being silent. */
  #expiry: string | undefined;

  /** Throws a BuildError if the runner is not installed. */
  static start(request: Request, limits: Limits, onRecord: (record: RunnerRecord) => void): RunnerProcess {
    return new RunnerProcess(commandOf(request), request, limits, onRecord);
  }

  private constructor(command: string[], request: Request, limits: Limits, onRecord: (record: RunnerRecord) => void) {
    const { runner, start, files, scopes, shared, namePattern, updatesSnapshots } = request;
    this.#name = runnerNames[runner];
    this.#limits = limits;
    this.#onRecord = onRecord;
    const scratch = newScratchPath();
    const order: Order = { records: join(scratch, "records"), files, scopes, shared, namePattern, updatesSnapshots };
    const env = prepare(scratch, order, request);
    const child = spawnGroup(command, start.folder, "ignore", [], env);
    this.#child = child;
    this.#silence.set(limits.timeout);
    const deno = runner === "deno" ? new DenoReport(start.folder, this.#take) : undefined;
    if (deno) child.stdout?.on("data", lineSplitter(deno.addLine.bind(deno)));
    for (const stream of [child.stdout, child.stderr]) stream?.on("data", (chunk: Buffer) => this.#keep(chunk));
    const stopFollowing = followLines(order.records, (line) => this.#take(JSON.parse(line) as RunnerRecord));
    this.ended = reapGroup(child, groupExit(child)).then((exit) => {
      stopFollowing();
      this.#silence.dispose();
      this.#grace.dispose();
      removeFolder(scratch);
      return this.#conclude(exit);
    });
  }

  /** Gives it the Ctrl-C that a terminal would, and then the grace period. */
  stop(): void {
    if (this.#isStopping) return;
    this.#isStopping = true;
    this.#grace.set(isWindows ? 0 : this.#limits.grace);
    if (this.#child.pid !== undefined) alert(-this.#child.pid, "SIGINT");
  }

  kill(): void {
    this.#isStopping = true;
    killGroup(this.#child);
  }

  readonly #take = (record: RunnerRecord): void => {
    if (this.#isStopping) {
      // It may now pass a file that it has not run to its end. That it has begun one is true, however late we read it.
      if (record.kind === "start") this.#onRecord(record);
      return;
    }
    this.#hasSaidAll ||= record.kind === "end";
    this.#hasShownFailure ||= record.kind === "error" || (record.kind === "result" && hasFailed(record.result));
    this.#silence.set(this.#allowedSilence);
    this.#onRecord(record);
  };

  get #allowedSilence(): number {
    const { timeout, testTimeout } = this.#limits;
    return this.#hasSaidAll ? Math.min(timeout, testTimeout) : timeout;
  }

  #keep(chunk: Buffer): void {
    this.#printed = (this.#printed + chunk.toString()).slice(-mostPrinted);
  }

  #expire(): void {
    const length = formatDuration(this.#allowedSilence);
    this.#expiry = this.#hasSaidAll
      ? `has not exited ${length} after its tests: close what they leave open`
      : `timed out, as no file has ended for ${length}: raise the limit with --timeout`;
    this.stop();
  }

  #conclude(exit: Exit): RunnerEnd {
    const printed = stripVTControlCharacters(this.#printed).trim();
    const cause = this.#expiry ?? this.#faultOf(exit);
    const trouble = cause === undefined ? undefined : `${this.#name} ${cause}\n${printed}`.trimEnd();
    return { trouble, isCutShort: !this.#hasSaidAll, isTimedOut: this.#expiry !== undefined, printed };
  }

  #faultOf({ code, signal, lost }: Exit): string | undefined {
    if (lost !== undefined) return `cannot be started: ${lost}`;
    if (signal !== null) return `was killed by ${signal}`;
    if (!this.#hasSaidAll) return `exited with code ${code} before the end of its tests`;
    return code === 0 || this.#hasShownFailure ? undefined : `exited with code ${code}, though no test has failed`;
  }
}

/** Gives the runner's variables. Its temporary files go where we remove them, even if it is killed. */
function prepare(scratch: string, order: Order, { start }: Request): NodeJS.ProcessEnv {
  const orderFile = join(scratch, "order");
  mkdirSync(scratch);
  writeFileSync(order.records, "");
  writeFileSync(orderFile, JSON.stringify(order));
  const temp = join(scratch, "t");
  mkdirSync(temp);
  const pathName = Object.keys(process.env).find((name) => name.toUpperCase() === "PATH") ?? "PATH";
  // As a package manager does for a script.
  const bins = ancestors(start.folder).map((folder) => join(folder, "node_modules", ".bin"));
  return {
    ...process.env,
    [pathName]: [...bins, process.env[pathName] ?? ""].join(delimiter),
    ...(isWindows ? { TEMP: temp, TMP: temp } : { TMPDIR: temp }),
    ...start.command?.env,
    // borp would add the files that its configuration names.
    ...(start.command?.tool === "borp" && order.files && { BORP_CONF_FILE: join(scratch, "none") }),
    [orderVariable]: orderFile,
  };
}
