// Go's result cache: a pass is replayed while the binary, its flags, the runtime and all that it read are the same.
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { type Event, isVerdict } from "../../runtime/protocol/events.ts";
import type { EndMessage, Inputs } from "../../runtime/protocol/messages.ts";
import { packageLine } from "../../runtime/supervisor/report/lines.ts";
import { timestamp } from "../../runtime/supervisor/transcript.ts";
import type { RunOptions } from "../options/run-options.ts";
import type { Runtime } from "../process/runtime.ts";
import { fingerprintInputs } from "./fingerprint.ts";
import { codesOf, isReplayable, type Subject } from "./inputs.ts";
import { ambientVariables } from "./start-up.ts";

/** What a run takes from a harness's last message, besides the verdict. */
export type LastWords = Pick<EndMessage, "Coverage" | "EmptyFiles">;

export interface CachedResult {
  inputs: Inputs;
  fingerprint: string;
  events: Event[];
  end: LastWords;
}

export interface Recording {
  add(event: Event): void;
  /** Stores a pass, if all that it depended on is known. */
  store(inputs: Inputs, end: LastWords): void;
}

const largestRecording = 8 * 2 ** 20;
const eventOverhead = 100;

export class ResultCache {
  readonly #cache: Cache;
  readonly #options: RunOptions;

  constructor(cache: Cache, options: RunOptions) {
    this.#cache = cache;
    this.#options = options;
  }

  /** Gives nothing for a run that is never cached. */
  keyOf({ source, part, warnings }: Subject, runtime: Runtime, runtimeArgs: string[]): string | undefined {
    const { flags, options, args, updatesSnapshots } = this.#options;
    const isRefused =
      flags.count !== undefined ||
      flags.shuffle === "on" ||
      options.bench ||
      options.fuzz ||
      options.list ||
      updatesSnapshots;
    if (!source || isRefused) return undefined;
    // A test can tell only that one of these two is on.
    const effective = Object.entries({ ...flags, json: undefined, verbose: options.verbose || options.json }).sort();
    const machine = [runtime.identity, runtimeArgs, ambientVariables()];
    const code = codesOf(source, part).map(({ key }) => key);
    return cacheKey("result", code, source.dir, warnings, effective, args, machine);
  }

  /** The events are as of now, and say that they are a replay. */
  find(key: string): CachedResult | undefined {
    const result = this.#cache.getJson<CachedResult>(key);
    if (!result || result.fingerprint !== fingerprintInputs(result.inputs)) return undefined;
    const Time = timestamp();
    for (const event of result.events) event.Time = Time;
    const fileVerdict = result.events.findLast(({ Group, Action }) => Group && isVerdict(Action));
    if (fileVerdict) fileVerdict.Cached = true;
    const verdict = result.events.at(-1)!;
    verdict.Cached = true;
    verdict.Elapsed = 0;
    result.events.at(-2)!.Output = packageLine(verdict);
    return result;
  }

  record(key: string): Recording {
    const startedAt = Date.now();
    let events: Event[] | undefined = [];
    let size = 0;
    return {
      add(event) {
        size += (event.Output?.length ?? 0) + eventOverhead;
        if (size > largestRecording || event.Action === "fail") events = undefined;
        events?.push({ ...event, Time: "" });
      },
      store: (inputs, { Coverage, EmptyFiles }) => {
        const fingerprint = events && isReplayable(inputs) ? fingerprintInputs(inputs, startedAt) : undefined;
        if (!events || fingerprint === undefined) return;
        this.#cache.putJson(key, { inputs, fingerprint, events, end: { Coverage, EmptyFiles } } satisfies CachedResult);
      },
    };
  }
}
