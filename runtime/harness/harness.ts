// Runs a package's tests in this process, and says what happens through the channel.
import { container } from "../host/container.ts";
import { closeInspector, debugging } from "../host/debugger.ts";
import { pendingExitCode } from "../host/exit-code.ts";
import { chdir, exit, process, setImmediate } from "../host/originals.ts";
import { removeScratchFolder } from "../host/scratch.ts";
import { installLoader } from "../loader/install.ts";
import { enterLayout, layout, locate } from "../loader/layout.ts";
import { formatDuration } from "../protocol/duration.ts";
import type { Options } from "../protocol/flags.ts";
import type { Image } from "../protocol/image.ts";
import type { Driver, Outlet } from "../protocol/messages.ts";
import type { Retirement } from "../protocol/reasons.ts";
import { interruptedExitCode } from "../protocol/stopping.ts";
import { openChannel, send } from "./channel.ts";
import { prepareCounters, withCounts } from "./coverage.ts";
import { guardExits, unguardExits } from "./guards/exits.ts";
import { drainAndWarn, endLeftovers } from "./guards/leftovers.ts";
import { keepListener } from "./guards/listeners.ts";
import { captureOutput } from "./guards/output.ts";
import { trackResources } from "./guards/resources.ts";
import { handleSignals } from "./guards/signals.ts";
import { catchStrays } from "./guards/strays.ts";
import { collectedInputs } from "./inputs/ledger.ts";
import { trackAllFiles, trackInputs } from "./inputs/track.ts";
import { expireStuck, Limit, postponeLimits } from "./scheduler/limit.ts";
import { Unwind } from "./scheduler/owner.ts";
import { PackageRun } from "./scheduler/package-run.ts";
import { Session } from "./scheduler/session.ts";
import type { Suite } from "./scheduler/suite.ts";
import { sendWarning } from "./wording/log.ts";
import { warningsOfPartialListings } from "./wording/not-embedded.ts";
import { describeThrown } from "./wording/thrown.ts";

export interface Assignment {
  image: Image;
  options: Options;
  driver: Partial<Driver>;
  /** Called before the guards are up. What it gives is called to find the tests. */
  prepare(session: Session): () => Promise<Suite>;
  outlet: Outlet;
  recycler?: Recycler;
}

/** Lets one process run several units: packages, or their parts. */
export interface Recycler {
  /** Called when the guards are up, before any code under test. */
  begin(isPart: boolean): Promise<void>;
  /** Cancels what an exit would. Gives a reason if the process cannot go on, as when other work is pending. */
  settle(): Promise<Retirement | undefined>;
  /** Puts the process back as it was. Gives a reason unless that is sure to have worked. */
  restore(): Retirement | undefined;
}

let isWatchingResources = false;

export class Harness {
  readonly #image: Image;
  readonly #driver: Partial<Driver>;
  readonly #prepare: Assignment["prepare"];
  readonly #outlet: Outlet;
  readonly #session: Session;
  readonly #run: PackageRun;
  readonly #recycler: Recycler | undefined;
  #isFinishing = false;

  constructor({ image, options, driver, prepare, outlet, recycler }: Assignment) {
    this.#recycler = recycler;
    this.#image = image;
    this.#driver = driver;
    this.#prepare = prepare;
    this.#outlet = outlet;
    this.#session = new Session(image.package, options, driver.choice);
    this.#run = new PackageRun(this.#session, driver.progress);
  }

  /** Ends the process, unless that can run another unit. */
  async run(): Promise<void> {
    const session = this.#session;
    const stopUnheard = (): void => session.stop({ kind: "interrupt", message: "the reader of the output has gone" });
    openChannel(this.#outlet, { onClose: () => setImmediate(stopUnheard), onDelay: postponeLimits });
    if (debugging.isOn) send({ Action: "debugged" });
    try {
      this.#startPackageClock();
      const problem = enterLayout(this.#image, this.#driver);
      if (problem !== undefined) sendWarning(problem);
      installLoader();
      if (this.#image.coverage) prepareCounters();
      const load = this.#prepare(session);
      this.#installGuards();
      if (this.#recycler) await this.#recycler.begin(this.#driver.part !== undefined);
      await this.#run.run(load);
      session.packageLimit?.stop();
      // Another runner has its own rule for what is left open.
      if (!session.stopReason && this.#driver.part === undefined) await drainAndWarn();
    } catch (error) {
      session.failPackage("the harness failed:", describeThrown(error));
    }
    const unsettled = this.#recycler && !session.stopReason ? await this.#recycler.settle() : undefined;
    const { code, stays } = this.#conclude(unsettled);
    if (!stays) leave(code);
  }

  #finish(): never {
    return leave(this.#conclude({ kind: "early-exit" }).code);
  }

  /** Says all that there is to say. `retirement` is set if it is known already that the process must end. */
  #conclude(retirement: Retirement | undefined): { code: number; stays: boolean | undefined } {
    const session = this.#session;
    if (this.#isFinishing) throw new Unwind(undefined, "an exit while exiting");
    this.#isFinishing = true;
    this.#run.stage = "done";
    this.#runExitListeners();
    this.#honourExitCode();
    endLeftovers();
    warningsOfPartialListings(this.#image).forEach(sendWarning);
    this.#removeTemporaryFiles();
    const stopKind = session.stopReason?.kind;
    const Fields = {
      ...this.#run.fields,
      TimedOut: stopKind === "timeout" || undefined,
      Interrupted: (stopKind && stopKind !== "timeout") || undefined,
    };
    const Inputs = this.#driver.trackInputs ? collectedInputs() : undefined;
    const Coverage = this.#image.coverage && withCounts(this.#image.coverage, this.#image.dir);
    const EmptyFiles = this.#run.emptyFiles;
    const ExitCode = this.#exitCode();
    const stopped: Retirement | undefined = stopKind && { kind: "stop", detail: stopKind };
    const Retires = this.#recycler && (stopped ?? retirement ?? this.#recycler.restore());
    const Stays = (this.#recycler && !Retires) || undefined;
    return {
      code: this.#outlet.end({ Action: "end", ExitCode, Fields, Inputs, EmptyFiles, Coverage, Stays, Retires }),
      stays: Stays,
    };
  }

  #exitCode(): number {
    if (this.#session.stopReason?.kind === "interrupt") return interruptedExitCode;
    // The system keeps only the low byte, which must not turn a failure into 0.
    return this.#run.requestedCode & 0xff || (this.#session.failed ? 1 : 0);
  }

  #startPackageClock(): void {
    const session = this.#session;
    const { timeout } = session.options;
    const length = timeout === Infinity ? "" : formatDuration(timeout);
    const stop = (): void =>
      session.stop({
        kind: "timeout",
        message: `the package timed out after ${length}: raise the limit with --timeout`,
      });
    session.packageLimit = new Limit(
      timeout - (this.#driver.progress?.elapsed ?? 0),
      `the package's limit of ${length}`,
      stop,
      true,
    );
    session.packageLimit.start();
  }

  #installGuards(): void {
    const session = this.#session;
    captureOutput(session);
    if (!isWatchingResources) this.#startTracking();
    isWatchingResources = true;
    catchStrays(session);
    guardExits(session, this.#run, () => this.#finish());
    handleSignals(session, () => this.#finish());
    keepListener("beforeExit", () => {
      if (!expireStuck()) {
        session.failPackage("the run is stuck: no test can go on, and nothing is pending");
        this.#finish();
      }
      // Without new work the runtime would exit, and not ask again.
      setImmediate(() => {});
    });
    // An exit that bypasses the guard must not look like a pass.
    keepListener("exit", () => {
      if (!this.#isFinishing) process.exitCode = 1;
    });
  }

  #startTracking(): void {
    const { bench, fuzz } = this.#session.options;
    trackResources();
    if (this.#driver.trackInputs || this.#recycler) trackInputs();
    // A failure can then name the file that the binary lacks.
    else if (!layout.checkout && !bench && !fuzz) trackAllFiles();
  }

  /** Runs them here, where what they print or throw can still be reported and they cannot undo a failure. */
  #runExitListeners(): void {
    for (const listener of process.listeners("exit")) {
      try {
        listener.call(process, this.#exitCode());
      } catch (error) {
        if (!Unwind.is(error))
          this.#session.failPackage("a listener for the process's exit failed:", describeThrown(error));
      }
      process.off("exit", listener);
    }
  }

  /** Setting it is Node's usual way to fail a process. */
  #honourExitCode(): void {
    const code = pendingExitCode();
    if (code === 0 || this.#session.failed) return;
    this.#run.requestedCode = code;
    this.#session.failPackage(`process.exitCode was set to ${code} outside the tests`);
  }

  #removeTemporaryFiles(): void {
    try {
      // A folder that is in use cannot be removed on every system.
      if (layout.startDir !== "/") chdir(layout.startDir);
      removeScratchFolder(locate(layout.packageDir));
    } catch (error) {
      sendWarning(`temporary files were left: ${(error as Error).message}`);
    }
  }
}

export function leave(code: number): never {
  container.beforeExit?.();
  if (debugging.isOn) closeInspector();
  unguardExits();
  return exit(code);
}
