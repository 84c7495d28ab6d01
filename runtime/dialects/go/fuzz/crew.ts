import type { Test } from "../../../harness/scheduler/running-test.ts";
import { process, Promise } from "../../../host/originals.ts";
import { exactFilter } from "../../../protocol/filter.ts";
import { flagsToArguments } from "../../../protocol/flags.ts";
import { type Answer, type Launch, WorkerProcess } from "./worker-process.ts";

/** The workers of one fuzz test. */
export class Crew {
  /** How long one input may take, in ms. */
  readonly limit: number;
  isDisbanded = false;
  readonly #launch: Launch;
  readonly #grace: number;
  readonly #endings = new Map<WorkerProcess, Promise<Answer> | undefined>();

  constructor({ name, session: { options } }: Test, runtimeArgs: string[]) {
    const { short, verbose, json, inputTimeout, grace } = options;
    const flags = {
      run: exactFilter(name),
      short: String(short),
      verbose: String(verbose || json),
      artifacts: "false",
    };
    this.limit = inputTimeout;
    this.#grace = grace;
    this.#launch = { runtimeArgs, args: [...flagsToArguments(flags), "--", ...process.argv.slice(2)] };
  }

  start(isProbed: boolean): WorkerProcess {
    const worker = new WorkerProcess(this.#launch, isProbed);
    this.#endings.set(worker, undefined);
    return worker;
  }

  dismiss(worker: WorkerProcess): Promise<Answer> {
    const ending = this.#endings.get(worker) ?? worker.close(this.#grace);
    this.#endings.set(worker, ending);
    return ending;
  }

  /** Gives how each worker has ended. */
  disband(): Promise<Answer[]> {
    this.isDisbanded = true;
    return Promise.all([...this.#endings.keys()].map((worker) => this.dismiss(worker)));
  }
}
