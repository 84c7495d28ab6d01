// What each package did when it last ran, which decides whether it is due, and is reported for it while it is not.
import type { BuildResult } from "../../compiler/build/build.ts";
import type { Package } from "../../compiler/project/discover.ts";
import { type Event, isPackageVerdict } from "../../runtime/protocol/events.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import { type Failure, Tally } from "../../runtime/supervisor/report/tally.ts";
import { Reach } from "./reach.ts";

/** Of what a package prints. Its errors and verdicts are all kept. */
const mostOutput = 1 << 20;

const nothingKnown: Inputs = { env: [], wholeEnv: false, files: [] };

/** Identifies a binary, or the errors that there were in its place. */
export function outcomeOf(result: BuildResult): string {
  return JSON.stringify(["errors" in result ? result.errors : [result.binary.key, result.delegated], result.warnings]);
}

export class LastRun {
  readonly outcome: string;
  readonly events: Event[] = [];
  reach: Reach;
  /** False if --failfast has cut it short. */
  isWhole = false;
  readonly #package: Package;
  readonly #delegates: boolean;
  #outputLength = 0;

  constructor(pkg: Package, result: BuildResult) {
    this.#package = pkg;
    this.outcome = outcomeOf(result);
    this.#delegates = "delegated" in result && result.delegated.length > 0;
    this.reach = new Reach(pkg, nothingKnown, this.#delegates);
  }

  add(event: Event): void {
    if (isPackageVerdict(event)) this.isWhole = !event.Interrupted && !event.NotRun;
    if (event.OutputType === "frame") return;
    const isPlainOutput = event.Action === "output" && !event.OutputType;
    if (isPlainOutput) this.#outputLength += event.Output?.length ?? 0;
    if (!isPlainOutput || this.#outputLength <= mostOutput) this.events.push(event);
  }

  get failures(): Failure[] {
    const tally = new Tally();
    for (const event of this.events) tally.add(event);
    return tally.failures;
  }

  setInputs(inputs: Inputs): void {
    this.reach = new Reach(this.#package, inputs, this.#delegates);
  }
}
