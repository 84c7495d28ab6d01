// A result's key: all that is known of a unit's run before it starts. What it then reads is in its fingerprint.
import { hashOfVariable } from "../../compiler/cache/input-kinds.ts";
import { buildId } from "../../compiler/installation.ts";
import { hashOf } from "../../compiler/util/hash.ts";
import { lazy, memoize } from "../../compiler/util/memoize.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { Runtime } from "../process/runtime.ts";
import { codesOf, type InCheckout, type Subject } from "./inputs.ts";
import { ambientVariables } from "./start-up.ts";

/** Each value is a hash, so two keys can be compared name by name. */
export type ResultKey = {
  /** Of tsgo. */
  build: string;
  /** The operating system and the architecture. */
  system: string;
  flags: string;
  /** What follows `--`. */
  arguments: string;
  /** The unit's own, and that of its global setups. */
  code: string;
  folder: string;
  /** From the build. They are among the events. */
  warnings: string;
  runtime: string;
  runtimeArguments: string;
  /** One for each variable that is set, and that a runtime reads unseen. */
  [variable: `variable ${string}`]: string;
};

export class ResultKeys {
  readonly #options: RunOptions;

  constructor(options: RunOptions) {
    this.#options = options;
  }

  of(source: InCheckout, { part, warnings }: Subject, runtime: Runtime, runtimeArgs: string[]): ResultKey {
    return {
      ...this.#ofRun(),
      code: this.#hash(codesOf(source, part).map(({ key }) => key)),
      folder: this.#hash(source.dir),
      warnings: this.#hash(warnings),
      runtime: this.#hash(runtime.identity),
      runtimeArguments: this.#hash(runtimeArgs),
    };
  }

  readonly #ofRun = lazy(() => {
    const { flags, options, args } = this.#options;
    // A test can tell only that one of these two is on.
    const effective = { ...flags, json: undefined, verbose: options.verbose || options.json };
    return {
      build: buildId,
      system: this.#hash([process.platform, process.arch]),
      flags: this.#hash(Object.entries(effective).sort()),
      arguments: this.#hash(args),
      ...Object.fromEntries(ambientVariables().map(([name]) => [`variable ${name}`, hashOfVariable(name)])),
    };
  });

  /** Most units of a run have the same for most names. */
  readonly #hashOfText = memoize((text): string => hashOf(text));

  #hash(value: unknown): string {
    return this.#hashOfText(JSON.stringify([value]));
  }
}
