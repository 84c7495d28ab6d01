// A cluster may place each process on another computer, so no global setup can stay up for a file. There the process
// that it starts runs the setups and the file as its children, and passes on what the file says.
import { binaryPath } from "../../host/container.ts";
import { writeAll } from "../../host/descriptors.ts";
import { cwd, exit, process, setInterval } from "../../host/originals.ts";
import { runtimeName } from "../../host/platform.ts";
import { canHear, pollUnlessSignalled } from "../../host/signals.ts";
import { flagsToArguments } from "../../protocol/flags.ts";
import type { Driver, EndMessage, Outlet } from "../../protocol/messages.ts";
import { type Part, partArguments, setupGroupsOf, withBinary } from "../../protocol/parts.ts";
import { Interrupts, readStopFile, type StopKind, stopSignals, takesOver } from "../../protocol/stopping.ts";
import { Attempt, type AttemptResult } from "../attempt.ts";
import { type Invocation, ownRuntimeArguments } from "../by-hand/run.ts";
import type { Launch } from "../launcher.ts";
import { localLaunch } from "../local.ts";
import { startOf } from "../start.ts";
import { Setups } from "./setups.ts";

export class Relay {
  readonly #part: Part;
  readonly #invocation: Invocation;
  readonly #driver: Driver;
  readonly #outlet: Outlet;
  readonly #launch: Launch;
  readonly #setups = new Setups();
  #attempt: Attempt | undefined;
  #stopKind: StopKind | undefined;
  #hasFailed = false;

  constructor(part: Part, invocation: Invocation, driver: Driver, outlet: Outlet) {
    // Under Node, this process has been given the part's flags already.
    const own = ownRuntimeArguments();
    const runtimeArgs = runtimeName === "node" ? own : partArguments(runtimeName, own, part);
    this.#part = part;
    this.#invocation = invocation;
    this.#driver = driver;
    this.#outlet = outlet;
    this.#launch = localLaunch([process.execPath, ...withBinary(runtimeArgs, binaryPath())], cwd());
  }

  async run(): Promise<void> {
    this.#listen();
    // The children's limits are kept here, so that the teardown can follow a kill.
    this.#outlet.write({ Action: "deadline", In: null, Limit: "" });
    const result = await this.#runFile();
    for (const error of await this.#setups.end()) this.#fail(error);
    if (!result) this.#end({ Action: "end", ExitCode: 0, Fields: { Interrupted: this.#stopKind && true } });
    else if (result.end && result.exit.code === result.end.ExitCode) this.#end(result.end);
    else this.#dieLike(result);
  }

  /** Gives nothing if the file was not started. */
  async #runFile(): Promise<AttemptResult | undefined> {
    const { package: name, flags, args, options } = this.#invocation;
    const needed = this.#part.setups!;
    const { provisions, failure } = await this.#setups.provide({
      needed,
      groups: setupGroupsOf(this.#part).map((names) => names.filter((setup) => needed.includes(setup))),
      job: { package: name, flags, args, driver: { worker: this.#driver.worker }, readsDriver: true },
      launch: this.#launch,
      scope: "",
    });
    if (this.#stopKind) return undefined;
    if (failure !== undefined) return void this.#fail(failure);
    const start = startOf({ ...this.#driver, provisions }, [...flagsToArguments(flags), "--", ...args], true)!;
    // Raw output stays raw, as only the supervisor knows which test it belongs to.
    const launch: Launch = (given, listener) =>
      this.#launch(given, { ...listener, raw: (bytes) => writeAll(1, bytes) });
    const transcript = { host: undefined, running: () => [], record: this.#outlet.write };
    this.#attempt = new Attempt(launch, start, transcript, { start: options.timeout, whole: Infinity });
    const result = await this.#attempt.result;
    this.#attempt = undefined;
    if (result.plan) this.#outlet.write(result.plan);
    if (result.isDamaged) this.#fail("an event was damaged on its way from the file, so the results are not whole");
    return result;
  }

  #fail(text: string): void {
    this.#hasFailed = true;
    this.#outlet.write({ Action: "output", Output: `${text}\n`, OutputType: "error" });
  }

  #end(end: EndMessage): never {
    return exit(this.#outlet.end({ ...end, ExitCode: end.ExitCode || Number(this.#hasFailed) }));
  }

  /** So that the supervisor says of this process what it would have said of the file's. */
  #dieLike({ blockedPast, exit: { code, signal } }: AttemptResult): void {
    if (blockedPast !== undefined) this.#outlet.write({ Action: "deadline", In: 0, Limit: blockedPast });
    else if (signal === null) exit(code || 1);
    else process.removeAllListeners(signal).kill(process.pid, signal);
    setInterval(() => blockedPast === undefined && exit(1), 1000);
  }

  #listen(): void {
    new Interrupts({ stop: (kind) => this.#stop(kind), kill: () => this.#kill() }).listen();
    if (canHear(stopSignals.cancel)) process.on(stopSignals.cancel, () => this.#stop("cancel"));
    pollUnlessSignalled(() => {
      const kind = readStopFile();
      if (kind && kind !== this.#stopKind) this.#stop(kind);
    });
  }

  #stop(kind: StopKind): void {
    this.#outlet.write({ Action: "stopping" });
    if (!takesOver(kind, this.#stopKind)) return;
    this.#stopKind = kind;
    this.#setups.stopStarting();
    this.#attempt?.stop(kind);
  }

  #kill(): void {
    this.#setups.kill();
    this.#attempt?.kill();
  }
}
