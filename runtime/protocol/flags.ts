import { type Flag, parseInteger, UsageError } from "./arguments.ts";
import { parseDuration } from "./duration.ts";
import { type Filter, parseFilter, parseRegex } from "./filter.ts";

export const noReuseFlag = { help: "Start a new process for each package, and for each file of another runner" };

/** The flags of a binary, which `tsgo test` and `tsgo run` pass on. */
export const binaryFlags = {
  verbose: { alias: "v", help: "Show every test and its output" },
  json: { help: "Print Go's test2json events, one a line" },
  run: { value: "REGEX", help: "Run only the tests that match; / separates the levels of subtests" },
  skip: { value: "REGEX", help: "Leave out the tests that match" },
  list: { value: "[REGEX]", implied: ".", help: "List the top-level tests that match, and run none" },
  count: { value: "N", help: "Run each test N times, never from the result cache" },
  shuffle: { value: "on|off|SEED", help: "Run the top-level tests in a random order" },
  failfast: { help: "Start no more tests after the first failure" },
  short: { help: "Make testing.short() true" },
  parallel: { value: "N", help: "How many parallel tests of a package run at once (16)" },
  timeout: { value: "DURATION", help: "Limit for a package (10m; none in a binary run by hand); 0 for none" },
  "test-timeout": { value: "DURATION", help: "Limit for a test, without pauses and subtests (1m); 0 for none" },
  grace: { value: "DURATION", help: "Limit for each cleanup after a timeout or an interrupt (5s)" },
  retries: { value: "N", help: "Run a failed top-level test up to N more times" },
  shard: { value: "K/N", help: "Run the Kth of N stable shares of the top-level tests" },
  bench: { value: "REGEX", help: "Run the benchmarks that match" },
  benchtime: { value: "DURATION|Nx", help: "How long, or how many turns, each benchmark runs (1s)" },
  fuzz: { value: "REGEX", help: "After the tests, fuzz the one fuzz test that matches" },
  fuzztime: { value: "DURATION|Nx", help: "How long, or for how many inputs, to fuzz (until it fails, or Ctrl-C)" },
  fuzzminimizetime: {
    value: "DURATION|Nx",
    help: "The same for making a failing input smaller (1m); 0 for not at all",
  },
  artifacts: { help: "Keep what tests write in t.artifactDir() (on; --artifacts=false discards it)" },
  outputdir: { value: "DIR", help: "Where the _artifacts folder goes (.tsgo)" },
} satisfies Record<string, Flag>;

export type FlagValues = Partial<Record<keyof typeof binaryFlags, string>>;

/** It is used up when either is. */
export interface Budget {
  milliseconds: number;
  executions: number;
}

/** Times are in ms, and Infinity where there is no limit. */
export interface Options {
  verbose: boolean;
  json: boolean;
  run?: Filter;
  skip?: Filter;
  list?: RegExp;
  count: number;
  shuffle?: bigint;
  failfast: boolean;
  short: boolean;
  parallel: number;
  timeout: number;
  testTimeout: number;
  grace: number;
  retries: number;
  shard?: { index: number; total: number };
  bench?: Filter;
  benchtime: { milliseconds: number } | { turns: number };
  fuzz?: RegExp;
  /** The limit for one input while fuzzing. */
  inputTimeout: number;
  fuzztime: Budget;
  fuzzminimizetime: Budget;
  artifacts: boolean;
  outputdir?: string;
}

export function parseOptions(values: FlagValues): Options {
  const filter = (name: "run" | "skip" | "bench"): Filter | undefined =>
    values[name] ? parseFilter(`--${name}`, values[name]) : undefined;
  return {
    verbose: values.verbose === "true",
    json: values.json === "true",
    run: filter("run"),
    skip: filter("skip"),
    list: values.list === undefined ? undefined : parseRegex("--list", values.list),
    count: parseInteger("--count", values.count ?? "1", 1),
    shuffle: parseShuffle(values.shuffle ?? "off"),
    failfast: values.failfast === "true",
    short: values.short === "true",
    parallel: parseInteger("--parallel", values.parallel ?? "16", 1),
    timeout: parseLimit("--timeout", values.timeout ?? "0"),
    testTimeout: parseLimit("--test-timeout", values["test-timeout"] ?? "1m"),
    grace: parseLimit("--grace", values.grace ?? "5s"),
    retries: parseInteger("--retries", values.retries ?? "0", 0),
    shard: values.shard === undefined ? undefined : parseShard(values.shard),
    bench: filter("bench"),
    benchtime: parseBenchtime(values.benchtime ?? "1s"),
    fuzz: values.fuzz ? parseRegex("--fuzz", values.fuzz) : undefined,
    inputTimeout: parseLimit("--test-timeout", values["test-timeout"] ?? "10s"),
    fuzztime: parseBudget("--fuzztime", values.fuzztime ?? "0", Infinity),
    fuzzminimizetime: parseBudget("--fuzzminimizetime", values.fuzzminimizetime ?? "1m", 0),
    artifacts: values.artifacts !== "false",
    outputdir: values.outputdir,
  };
}

/** Fixes the seed of `--shuffle on`, so that every process of a run uses the same one. */
export function withSeed(values: FlagValues): FlagValues {
  return values.shuffle === "on" ? { ...values, shuffle: String(Math.floor(Math.random() * 1e12)) } : values;
}

export function flagsToArguments(values: FlagValues): string[] {
  return Object.entries(values).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}=${value}`]));
}

function parseLimit(flag: string, text: string): number {
  const duration = parseDuration(text);
  if (duration === undefined)
    throw new UsageError(`bad ${flag} "${text}": give a duration such as 500ms, 90s or 1m30s`);
  return duration || Infinity;
}

function parseShuffle(text: string): bigint | undefined {
  if (text === "off") return undefined;
  if (/^-?\d+$/.test(text)) return BigInt(text);
  throw new UsageError(`bad --shuffle "${text}": give on, off or a whole number as the seed`);
}

function parseShard(text: string): Options["shard"] {
  const [index = 0, total = 0] = /^(\d+)\/(\d+)$/.exec(text)?.slice(1).map(Number) ?? [];
  if (index >= 1 && index <= total) return { index, total };
  throw new UsageError(`bad --shard "${text}": give K/N with K from 1 to N, such as 2/4`);
}

function parseBenchtime(text: string): Options["benchtime"] {
  if (/^[1-9]\d*x$/.test(text)) return { turns: Number.parseInt(text) };
  const milliseconds = parseDuration(text);
  if (milliseconds) return { milliseconds };
  throw new UsageError(`bad --benchtime "${text}": give a duration such as 2s, or a count such as 100x`);
}

/** `zero` is the time that a duration of 0 means. */
function parseBudget(flag: string, text: string, zero: number): Budget {
  if (/^\d+x$/.test(text)) return { milliseconds: Infinity, executions: Number.parseInt(text) };
  const milliseconds = parseDuration(text);
  if (milliseconds !== undefined) return { milliseconds: milliseconds || zero, executions: Infinity };
  throw new UsageError(`bad ${flag} "${text}": give a duration such as 30s, or a count such as 1000x`);
}
