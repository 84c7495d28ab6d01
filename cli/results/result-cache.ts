// Go's result cache: a pass is replayed while its key and all that it read are the same.
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import { differingNames, type Fingerprint, Fingerprinter, type Unusable } from "../../compiler/cache/fingerprint.ts";
import { type Event, isVerdict } from "../../runtime/protocol/events.ts";
import type { Inputs } from "../../runtime/protocol/messages.ts";
import type { Reason } from "../../runtime/protocol/reasons.ts";
import { packageLine } from "../../runtime/supervisor/report/lines.ts";
import type { LastWords } from "../../runtime/supervisor/schedule/unit.ts";
import { timestamp } from "../../runtime/supervisor/transcript.ts";
import type { RunOptions } from "../options/run-options.ts";
import { listInputs, testInputKinds } from "./input-kinds.ts";
import type { ResultKey } from "./result-key.ts";

/** What keeps a result out of the cache. */
export type Uncached =
  | Unusable
  | Reason<
      | "flag"
      /** It runs from a stored binary, or on another machine. */
      | "away-from-checkout"
      | "taint"
      /** It wrote outside its own temporary folders, which a replay would not do. */
      | "write"
      | "too-much-output"
      /** Even one that passed on a retry. */
      | "failure"
      | "stop"
      /** No one process ran all of it, so none could say what it read. */
      | "several-processes"
      /** It ran after another unit, in a process that was then found to have been changed. */
      | "changed-process"
    >;

/** Why the cache has no result to replay. The detail names what differs. */
export type Miss = Reason<"no-result" | "changed-key" | "changed-input" | "absent-companion">;

export interface CachedResult {
  key: ResultKey;
  /** For --watch. */
  inputs: Inputs;
  fingerprint: Fingerprint;
  events: Event[];
  end: LastWords;
  /** The units that may have left something for its global teardown, which may not pass without them. */
  companions?: string[];
}

const largestRecording = 8 * 2 ** 20;
const eventOverhead = 100;

/** The flag that keeps every result of a run out of the cache, if there is one. */
export function uncachedByFlag({ flags, options, updatesSnapshots }: RunOptions): Uncached | undefined {
  const isGiven = {
    "--count": flags.count !== undefined,
    "--shuffle on": flags.shuffle === "on",
    "--bench": options.bench,
    "--fuzz": options.fuzz,
    "--list": options.list,
    "--update": updatesSnapshots,
  };
  const flag = Object.entries(isGiven).find(([, isOn]) => isOn)?.[0];
  return flag === undefined ? undefined : { kind: "flag", detail: flag };
}

/** Why a replay would not be as good as a run that has these inputs, if it would not. */
export function uncachedByInputs({ untracked: taint, written = [] }: Inputs): Uncached | undefined {
  if (taint !== undefined) return { kind: "taint", detail: taint };
  return written.length > 0 ? { kind: "write", detail: written[0] } : undefined;
}

/** The events of a run, for as long as they may yet be stored. */
export class Recording {
  readonly events: Event[] = [];
  /** Set once they will not be. */
  uncached: Uncached | undefined;
  /** The earliest time at which the run may have read an input. */
  readonly startedAt: number;
  #size = 0;

  constructor(startedAt: number) {
    this.startedAt = startedAt;
  }

  readonly add = (event: Event): void => {
    this.#size += (event.Output?.length ?? 0) + eventOverhead;
    if (event.Action === "fail") this.uncached ??= { kind: "failure", detail: event.Test };
    if (this.#size > largestRecording) this.uncached ??= { kind: "too-much-output" };
    if (this.uncached) this.events.length = 0;
    else this.events.push({ ...event, Time: "" });
  };
}

export class ResultCache {
  readonly #cache: Cache;

  constructor(cache: Cache) {
    this.#cache = cache;
  }

  /** The events are as of now, and say that they are a replay. */
  find(key: ResultKey): CachedResult | Miss {
    const result = this.#cache.getJson<CachedResult>(cacheKey("result", key));
    if (!result) return { kind: "no-result" };
    const outdated = new Fingerprinter(testInputKinds, Date.now()).outdatedIn(result.fingerprint);
    if (outdated.length > 0) return { kind: "changed-input", detail: outdated.join(", ") };
    markAsReplayed(result.events);
    return result;
  }

  /** Stores a pass, or else says why not. */
  store(
    key: ResultKey,
    recording: Recording,
    inputs: Inputs,
    { Coverage, EmptyFiles }: LastWords,
    companions?: string[],
  ): Uncached | undefined {
    const { events, startedAt } = recording;
    const uncached = recording.uncached ?? uncachedByInputs(inputs);
    if (uncached) return uncached;
    const { fingerprint, reason } = new Fingerprinter(testInputKinds, startedAt).take(listInputs(inputs));
    if (reason) return reason;
    const result: CachedResult = { key, inputs, fingerprint, events, end: { Coverage, EmptyFiles }, companions };
    this.#cache.putJson(cacheKey("result", key), result);
    return undefined;
  }

  /**
   * Says how a unit's key differs from the one that it had when this was last asked, if that has a result. It costs a
   * write, so it is asked only when reasons are wanted.
   */
  compareWithLast(unitName: string, key: ResultKey): Miss | undefined {
    const pointer = cacheKey("last result", unitName, key.folder);
    const lastAddress = this.#cache.getJson<string>(pointer);
    const address = cacheKey("result", key);
    if (lastAddress === address) return undefined;
    this.#cache.putJson(pointer, address);
    const last = lastAddress === undefined ? undefined : this.#cache.getJson<CachedResult>(lastAddress);
    return last && { kind: "changed-key", detail: differingNames(last.key, key).join(", ") };
  }
}

function markAsReplayed(events: Event[]): void {
  const Time = timestamp();
  for (const event of events) event.Time = Time;
  const fileVerdict = events.findLast(({ Group, Action }) => Group && isVerdict(Action));
  if (fileVerdict) fileVerdict.Cached = true;
  const verdict = events.at(-1)!;
  verdict.Cached = true;
  verdict.Elapsed = 0;
  events.at(-2)!.Output = packageLine(verdict);
}
