import type { Event, EventSink, Verdict } from "../protocol/events.ts";
import { flagsToArguments, type FlagValues, type Options, parseOptions } from "../protocol/flags.ts";
import type { FuzzOrder, InputMessage } from "../protocol/fuzzing.ts";
import type { Driver, EndMessage, Progress, ReadyMessage } from "../protocol/messages.ts";
import { type StopKind, takesOver } from "../protocol/stopping.ts";
import { Attempt, type AttemptResult } from "./attempt.ts";
import { conclude } from "./conclusion.ts";
import type { Exit, Launch, Start } from "./launcher.ts";
import { startOf } from "./start.ts";
import { type OpenTest, Transcript } from "./transcript.ts";

export interface Job {
  package: string;
  flags: FlagValues;
  /** What follows `--`. */
  args: string[];
  driver?: Omit<Driver, "token" | "progress" | "debug" | "fuzz">;
  /** Set if the binary is known to take a long driver on its stdin. */
  readsDriver?: boolean;
  /** How long its event loop may stay blocked after a request to stop, in ms, beyond the usual. */
  timeToAnswer?: number;
  /** Added to the `start` event. */
  startFields?: Partial<Event>;
  /** Hears what the binary said last. */
  onEnd?: (end: EndMessage) => void;
  onReady?: (ready: ReadyMessage) => void;
  /** Set under `--fuzz`. */
  fuzzing?: { order: FuzzOrder; keep(input: InputMessage, transcript: Transcript): void };
  /** Set if each process is started for a debugger. What the runtime says of that must be shown at once. */
  debugger?: { breaks: boolean; show(text: string): void };
}

/** Sees a package through to its verdict, in as many processes as that takes. */
export class Supervisor {
  readonly transcript: Transcript;
  /** The package's verdict, once it has one. */
  verdict: Event | undefined;
  /** The last words of a package that ran whole in one process. */
  cleanEnd: EndMessage | undefined;
  /** The time that its harness has run, in ms. */
  elapsed = 0;
  readonly #job: Job;
  readonly #options: Options;
  readonly #finished = new Map<string, number>();
  readonly #attempts = new Map<string, number>();
  #plan: string[] = [];
  #attempt: Attempt | undefined;
  #stopKind: StopKind | undefined;
  #hasStarted = false;
  #isResumed = false;
  #isSerial = false;
  #readsDriver = false;
  /** What earlier processes have added to the package's verdict. */
  #fields: Partial<Event> = {};

  constructor(job: Job, sink: EventSink) {
    this.#job = job;
    this.#options = parseOptions(job.flags);
    this.transcript = new Transcript(job.package, sink, (event, test) => this.#noteVerdict(event, test));
  }

  get stopKind(): StopKind | undefined {
    return this.#stopKind;
  }

  /** Ctrl-C is the usual way to end fuzzing, and is then no interruption. */
  get hasFuzzedToTheEnd(): boolean {
    return this.#job.fuzzing !== undefined && this.verdict !== undefined && !this.verdict.Interrupted;
  }

  /** Runs what is left of the package. Returns the cause if the machine was lost before the verdict. */
  async run(launch: Launch, where: { host?: string; mayQueue?: boolean } = {}): Promise<string | undefined> {
    this.transcript.host = where.host;
    this.#start();
    // Its first event may have found the reader gone, when there was no process yet to stop.
    if (this.#stopKind) this.drop(this.#stopKind);
    while (!this.verdict) {
      const start = this.#nextStart();
      if (!start)
        return void this.abandon("fail", "this binary is too old to resume after so many tests: build it again");
      const { timeout, grace } = this.#options;
      const answer = this.#job.timeToAnswer;
      const limits = { start: where.mayQueue ? Infinity : timeout, whole: 2 * timeout + 20 * grace, answer };
      this.#attempt = new Attempt(launch, start, this.transcript, limits);
      this.#attempt.onReady = this.#job.onReady;
      this.#attempt.onInput = (input) => this.#job.fuzzing?.keep(input, this.transcript);
      this.#attempt.onPreamble = this.#job.debugger?.show;
      if (this.#job.debugger) this.#attempt.expectDebugger();
      const result = await this.#attempt.result;
      this.#attempt = undefined;
      this.elapsed += result.elapsed ?? 0;
      this.#plan = result.plan?.Tests ?? this.#plan;
      this.#readsDriver ||= Boolean(result.plan?.ReadsDriver);
      if (result.end) this.#finish(result, result.end);
      else if (this.#stopKind) this.#finishStopped(result);
      else if (result.exit.lost !== undefined) return this.#handOver(result.exit.lost);
      else this.#recover(result);
    }
    return undefined;
  }

  stop(kind: StopKind): void {
    if (!takesOver(kind, this.#stopKind)) return;
    this.#stopKind = kind;
    this.#attempt?.stop(kind);
  }

  kill(): void {
    this.#stopKind ??= "interrupt";
    this.#attempt?.kill();
  }

  /** Adds a line that shows whatever the verdict. */
  warn(text: string): void {
    this.#start();
    this.transcript.record({ Action: "output", Output: text, Role: "warning" });
  }

  /** Ends a package that cannot run, or cannot run any further. */
  abandon(verdict: "fail" | "skip", reason?: string, fields: Partial<Event> = {}): void {
    this.#start();
    if (reason !== undefined) this.transcript.explain(reason);
    this.#listUnrun();
    const NotRun = (this.#finished.size === 0 && fields.FailedBuild === undefined) || undefined;
    this.#close(verdict, { NotRun, ...fields });
  }

  /** Ends a package that was still waiting when the run was stopped. */
  drop(kind: StopKind): void {
    this.abandon(kind === "cancel" ? "skip" : "fail", undefined, { Interrupted: true });
  }

  #start(): void {
    if (!this.#hasStarted) this.transcript.start(this.#job.startFields);
    this.#hasStarted = true;
  }

  #nextStart(): Start | undefined {
    const progress = this.#isResumed ? this.#progress() : undefined;
    const debug = this.#job.debugger && (this.#job.debugger.breaks ? "breaks" : "runs");
    const fuzz = this.#job.fuzzing?.order;
    const driver = { ...this.#job.driver, progress, debug, fuzz } satisfies Partial<Driver>;
    // A stored binary may know nothing of debuggers.
    const flags = debug ? { ...this.#job.flags, timeout: "0", "test-timeout": "0" } : this.#job.flags;
    const args = [...flagsToArguments(flags), "--", ...this.#job.args];
    return startOf(driver, args, this.#readsDriver || Boolean(this.#job.readsDriver || fuzz));
  }

  #progress(): Progress {
    return {
      finished: [...this.#finished],
      attempts: [...this.#attempts],
      elapsed: this.elapsed,
      serial: this.#isSerial,
      hasFailed: this.transcript.failed,
    };
  }

  #noteVerdict(event: Event, test: OpenTest): void {
    if (test.parent) return;
    if (!event.Superseded) {
      this.#finished.set(test.name, (this.#finished.get(test.name) ?? 0) + 1);
      this.#attempts.delete(test.name);
    } else if (event.Action === "fail") {
      this.#attempts.set(test.name, event.Attempt ?? 1);
    }
  }

  #finish({ exit, isDamaged, blockedPast }: AttemptResult, end: EndMessage): void {
    const diedLate = exit.lost === undefined && exit.code !== end.ExitCode;
    if (diedLate) this.transcript.explain(`after its tests, the process ${causeOfDeath(exit, blockedPast)}`);
    if (isDamaged)
      this.transcript.explain("an event was damaged on its way from the binary, so the results are not whole");
    const isUnsound = diedLate || isDamaged || this.transcript.open.size > 0;
    if (!this.#isResumed) this.cleanEnd = end;
    if (this.#stopKind || end.Fields.TimedOut) this.#listUnrun();
    this.#job.onEnd?.(end);
    const { verdict, fields } = conclude(end, this.transcript.testsRun, this.#stopKind === "cancel");
    if (!isUnsound && this.#needsFreshProcess(end)) {
      this.#isResumed = true;
      this.cleanEnd = undefined;
      return;
    }
    this.#close(isUnsound ? "fail" : verdict, fields);
  }

  /** A part runs once in a process, so each retry and each further count has its own. */
  #needsFreshProcess({ Fields }: EndMessage): boolean {
    const { failed, hasPackageError } = this.transcript;
    const isOver = this.#stopKind || Fields.TimedOut || Fields.Interrupted || hasPackageError;
    return this.#isPart && !isOver && !(failed && this.#options.failfast) && this.#hasUnrun();
  }

  get #isPart(): boolean {
    return this.#job.driver?.part !== undefined;
  }

  #finishStopped({ blockedPast }: AttemptResult): void {
    const isCancelled = this.#stopKind === "cancel";
    const reason = `interrupted: killed ${blockedPast ? "because the event loop was blocked" : "at once"}, so no more cleanups ran`;
    if (!isCancelled) this.#explainToRunning(reason);
    this.transcript.settleOpenTests((test) => {
      const isBystander = !test.failed && (isCancelled || test.paused);
      return { Action: isBystander ? "skip" : "fail", Interrupted: true };
    });
    this.#listUnrun();
    this.#close(isCancelled ? "skip" : "fail", { Interrupted: true });
  }

  /** Deals with a process that ended without saying so. */
  #recover({ exit, blockedPast, elapsed }: AttemptResult): void {
    const { transcript } = this;
    const subject =
      this.#isPart && transcript.open.size === 0 ? `the process of ${this.#job.driver!.part}` : "the process";
    const cause = `${subject} ${causeOfDeath(exit, blockedPast)}`;
    const mark = blockedPast === undefined ? { Crashed: true } : { TimedOut: true };
    const running = transcript.running();
    const isOutOfTime = this.elapsed >= this.#options.timeout;
    const goesOn = running.length > 0 && !isOutOfTime && !this.#options.failfast;
    const isAmbiguous = running.length > 1 && goesOn && !this.#isSerial && !this.#isPart;
    if (isAmbiguous) {
      transcript.explain(
        `${cause} while these ran in parallel: ${running.map(({ name }) => name).join(", ")}. They run again, one at a time`,
      );
      this.#isSerial = true;
    } else if (running.length > 0) {
      this.#explainToRunning(cause);
    } else {
      transcript.explain(`${cause} ${elapsed === undefined ? "before the harness started" : "outside any test"}`);
    }
    transcript.settleOpenTests((test) => {
      const mayRetry = goesOn && (test.attempt ?? Infinity) <= this.#options.retries;
      const runsAgain = test.failed ? mayRetry : goesOn;
      const Superseded = (!test.parent && runsAgain) || undefined;
      return test.failed ? { Action: "fail", Superseded, ...mark } : { Action: "skip", Superseded, Interrupted: true };
    });
    this.#isResumed = true;
    this.#fields = { ...this.#fields, ...mark };
    if (goesOn && this.#hasUnrun()) return;
    this.#listUnrun();
    this.#close("fail", {});
  }

  /** Settles what a lost machine was running, so that another can take over. A failure stays a failure. */
  #handOver(cause: string): string {
    this.transcript.settleOpenTests((test) =>
      test.failed ? { Action: "fail" } : { Action: "skip", Superseded: !test.parent || undefined, Interrupted: true },
    );
    this.#isResumed ||= this.transcript.testsRun > 0;
    return cause;
  }

  #explainToRunning(text: string): void {
    const running = this.transcript.running();
    for (const test of running) this.transcript.explain(text, test);
    if (running.length === 0) this.transcript.explain(text);
  }

  #hasUnrun(): boolean {
    const runsOf = (name: string): number => this.#finished.get(name) ?? 0;
    return this.#plan.some((name) => runsOf(name) < this.#options.count);
  }

  #listUnrun(): void {
    this.transcript.listUnrun(this.#plan.filter((name) => !this.#finished.has(name)));
  }

  #close(verdict: Verdict, fields: Partial<Event>): void {
    this.verdict = this.transcript.close(verdict, { ...this.#fields, ...fields });
  }
}

function causeOfDeath({ code, signal }: Exit, blockedPast: string | undefined): string {
  if (blockedPast !== undefined)
    return `timed out and was killed: its event loop was blocked past ${blockedPast}, as by an endless loop`;
  if (signal === null) return `exited with code ${code}`;
  const hints: Record<string, string> = {
    SIGABRT: " (an abort, or out of memory)",
    SIGKILL: " (from outside, or out of memory)",
  };
  return `was killed by ${signal}${hints[signal] ?? ""}`;
}
