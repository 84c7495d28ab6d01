// Runs a package's tests in this process, and says what happens through the channel.
import { DenoAdapter } from "../dialects/deno/dialect.ts";
import { loadSuite } from "../dialects/go/dialect.ts";
import { container } from "../host/container.ts";
import { chdir, exit, process, setImmediate } from "../host/originals.ts";
import { removeScratchFolder } from "../host/scratch.ts";
import { installLoader } from "../loader/install.ts";
import { enterLayout, layout, locate } from "../loader/layout.ts";
import { formatDuration } from "../protocol/duration.ts";
import type { Options } from "../protocol/flags.ts";
import type { Image } from "../protocol/image.ts";
import type { Driver, EndMessage } from "../protocol/messages.ts";
import { withCounts } from "../supervisor/report/coverage.ts";
import { send } from "./channel.ts";
import { guardExits, unguardExits } from "./guards/exits.ts";
import { drainAndWarn, endLeftovers, trackResources } from "./guards/leftovers.ts";
import { captureOutput } from "./guards/output.ts";
import { handleSignals } from "./guards/signals.ts";
import { catchStrays, keepListener } from "./guards/strays.ts";
import { trackInputs } from "./inputs/hooks.ts";
import { collectedInputs } from "./inputs/ledger.ts";
import { expireStuck, Limit } from "./scheduler/limit.ts";
import { Unwind } from "./scheduler/owner.ts";
import { PackageRun } from "./scheduler/package-run.ts";
import { Session } from "./scheduler/session.ts";
import { sendWarning } from "./wording/log.ts";
import { describeThrown } from "./wording/thrown.ts";

export const interruptedExitCode = 130;

export class Harness {
  readonly session: Session;
  readonly #image: Image;
  readonly #driver: Partial<Driver>;
  readonly #run: PackageRun;
  /** Gives the exit code, which a report made in this process may overrule. */
  readonly #onEnd: (end: EndMessage) => number;
  #isFinishing = false;

  constructor(image: Image, options: Options, driver: Partial<Driver>, onEnd: (end: EndMessage) => number) {
    this.#image = image;
    this.#driver = driver;
    this.#onEnd = onEnd;
    this.session = new Session(image.package, options);
    this.#run = new PackageRun(this.session, driver.progress);
  }

  async run(): Promise<never> {
    const { session } = this;
    try {
      this.#startPackageClock();
      const problem = enterLayout(this.#image, this.#driver.checkout);
      if (problem !== undefined) sendWarning(problem);
      installLoader(session.options);
      const deno = new DenoAdapter(session);
      this.#installGuards();
      await this.#run.run(() => loadSuite(this.#image.testFiles, deno, session));
      session.packageLimit?.stop();
      if (!session.stopReason) await drainAndWarn();
    } catch (error) {
      session.failPackage("the harness failed:", describeThrown(error));
    }
    return this.finish();
  }

  /** Ends the process now, with all said that there is to say. */
  finish(): never {
    const { session } = this;
    if (this.#isFinishing) throw new Unwind(undefined, "an exit while exiting");
    this.#isFinishing = true;
    this.#run.stage = "done";
    this.#runExitListeners();
    endLeftovers();
    this.#removeTemporaryFiles();
    const stopKind = session.stopReason?.kind;
    const Fields = {
      ...this.#run.fields,
      TimedOut: stopKind === "timeout" || undefined,
      Interrupted: (stopKind && stopKind !== "timeout") || undefined,
    };
    const Inputs = this.#driver.trackInputs ? collectedInputs() : undefined;
    const Coverage = this.#image.coverage && withCounts(this.#image.coverage);
    const code = this.#onEnd({ Action: "end", ExitCode: this.#exitCode(), Fields, Inputs, Coverage });
    container.beforeExit?.();
    unguardExits();
    return exit(code);
  }

  #exitCode(): number {
    if (this.session.stopReason?.kind === "interrupt") return interruptedExitCode;
    // The system keeps only the low byte, which must not turn a failure into 0.
    return this.#run.requestedCode & 0xff || (this.session.failed ? 1 : 0);
  }

  #startPackageClock(): void {
    const { session } = this;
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
    const { session } = this;
    captureOutput();
    trackResources();
    if (this.#driver.trackInputs) trackInputs();
    catchStrays(session);
    guardExits(session, this.#run, () => this.finish());
    handleSignals(session, () => this.finish());
    keepListener("beforeExit", () => {
      if (!expireStuck()) {
        session.failPackage("the run is stuck: no test can go on, and nothing is pending");
        this.finish();
      }
      // Without new work the runtime would exit, and not ask again.
      setImmediate(() => {});
    });
    // An exit that bypasses the guard must not look like a pass.
    keepListener("exit", () => void (this.#isFinishing || (process.exitCode = 1)));
  }

  /** Runs them here, where what they print or throw can still be reported and they cannot change the code. */
  #runExitListeners(): void {
    for (const listener of process.listeners("exit")) {
      try {
        listener.call(process, this.#exitCode());
      } catch (error) {
        if (!Unwind.is(error))
          this.session.failPackage("a listener for the process's exit failed:", describeThrown(error));
      }
      process.off("exit", listener);
    }
  }

  #removeTemporaryFiles(): void {
    try {
      // A folder that is in use cannot be removed on every system.
      if (layout.startDir !== "/") chdir(layout.startDir);
      removeScratchFolder(locate(layout.packageDir));
    } catch (error) {
      send({
        Action: "output",
        Output: `warning: temporary files were left: ${(error as Error).message}\n`,
        Role: "warning",
      });
    }
  }
}
