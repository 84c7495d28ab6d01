// Go's result cache: a pass is replayed while the binary, its flags, the runtime and all that it read are the same.
import { join } from "node:path";
import { type Cache, cacheKey } from "../../compiler/cache/cache.ts";
import type { Event } from "../../runtime/protocol/events.ts";
import type { EndMessage, Inputs } from "../../runtime/protocol/messages.ts";
import { packageLine } from "../../runtime/supervisor/report/lines.ts";
import { timestamp } from "../../runtime/supervisor/transcript.ts";
import { fingerprintInputs } from "./input-fingerprint.ts";
import type { RunOptions } from "./run-options.ts";
import type { Runtime } from "./runtime.ts";
import type { Task } from "./task.ts";

export interface CachedResult {
  inputs: Inputs;
  fingerprint: string;
  events: Event[];
  coverage: EndMessage["Coverage"];
}

export interface Recording {
  add(event: Event): void;
  /** Stores a pass, if all that it depended on is known. */
  store(end: EndMessage): void;
}

/** Variables that runtimes and the C library read without passing through `process.env`. */
const ambientVariables =
  /^(TZ|LANG|LANGUAGE|LC_\w+|HOME|TMPDIR|TMP|TEMP|NO_COLOR|FORCE_COLOR|(NODE|DENO|BUN|UV|OPENSSL|SSL|ICU|LD)_\w+)$/;
/** Flags that load code or settings from a file that we would not see. */
const loadsFiles =
  /(^|\s)(-r|-c|--(require|import|preload|(experimental-)?loader|env-file\S*|config|cpu-prof|heap-prof|prof|inspect\S*))(=|\s|$)/;
const bunStartupFiles = ["bunfig.toml", ".env", ".env.local", ".env.test", ".env.development", ".env.production"];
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
  keyOf({ source, warnings }: Task, runtime: Runtime, runtimeArgs: string[]): string | undefined {
    const { flags, options, args } = this.#options;
    const isRefused = flags.count !== undefined || flags.shuffle === "on" || options.bench || options.list;
    const isBlind =
      (runtime.kind === "bun" && source?.binary.usesBun) ||
      source?.binary.hidesImport ||
      loadsFiles.test([...runtimeArgs, process.env.NODE_OPTIONS ?? ""].join(" "));
    if (!source || isRefused || isBlind) return undefined;
    const ambient = Object.entries(process.env)
      .filter(([name]) => ambientVariables.test(name))
      .sort();
    // A test can tell only that one of these two is on.
    const effective = Object.entries({ ...flags, json: undefined, verbose: options.verbose || options.json }).sort();
    return cacheKey(
      "result",
      source.binary.key,
      source.dir,
      warnings,
      effective,
      args,
      runtime.identity,
      runtimeArgs,
      ambient,
    );
  }

  /** The events are as of now, and say that they are a replay. */
  find(key: string): CachedResult | undefined {
    const result = this.#cache.getJson<CachedResult>(key);
    if (!result || result.fingerprint !== fingerprintInputs(result.inputs)) return undefined;
    const Time = timestamp();
    for (const event of result.events) event.Time = Time;
    const verdict = Object.assign(result.events.at(-1)!, { Cached: true, Elapsed: 0 });
    result.events.at(-2)!.Output = packageLine(verdict);
    return result;
  }

  record(key: string, { source }: Task, runtime: Runtime): Recording {
    const startedAt = Date.now();
    let events: Event[] | undefined = [];
    let size = 0;
    return {
      add(event) {
        size += (event.Output?.length ?? 0) + eventOverhead;
        if (size > largestRecording || event.Action === "fail") events = undefined;
        events?.push({ ...event, Time: "" });
      },
      store: ({ Inputs: inputs, Coverage: coverage }) => {
        if (!events || !inputs || inputs.untracked !== undefined) return;
        if (runtime.kind === "bun")
          for (const name of bunStartupFiles) inputs.files.push(["read", join(source!.dir, name)]);
        const fingerprint = fingerprintInputs(inputs, startedAt);
        if (fingerprint !== undefined)
          this.#cache.putJson(key, { inputs, fingerprint, events, coverage } satisfies CachedResult);
      },
    };
  }
}
