import type { Flag } from "../runtime/protocol/arguments.ts";
import { debugFlags } from "../runtime/protocol/debugging.ts";
import { binaryFlags, noReuseFlag } from "../runtime/protocol/flags.ts";

export interface CliFlag extends Flag {
  repeats?: boolean;
  choices?: string[];
}

const buildFlags = {
  "no-check": { help: "Skip the type check" },
  compiler: {
    value: "auto|fast|tsc|runner",
    choices: ["auto", "fast", "tsc", "runner"],
    help: "The front end; auto takes fast wherever it gives the same result",
  },
  tsconfig: { value: "FILE", help: "Check and compile under this tsconfig (the one that includes each file)" },
  compat: { help: "Run the files of node:test, Vitest, Jest, Mocha and Deno by their own runner's rules" },
  script: { value: "NAME", help: "Under --compat, the package script or Deno task to follow (test)" },
  config: { value: "FILE", repeats: true, help: "Under --compat, a runner's configuration to follow; repeat for more" },
  cover: { help: "Measure the statement coverage of each package" },
};

const testOnlyFlags = {
  delegate: {
    value: "auto|all|never",
    choices: ["auto", "all", "never"],
    help: "Which files the project's own runner runs; auto gives it those that tsgo cannot run",
  },
  update: { help: "Write the snapshots of other runners' files" },
  "no-reuse": noReuseFlag,
};

const timingsFlag = {
  timings: {
    value: "FILE",
    repeats: true,
    help: "Balance --shard by the times in a saved --json stream; repeat for more",
  },
};

const ciFlags = {
  changed: {
    value: "[=REF]",
    implied: "HEAD",
    help: "Run only what the changes since REF, or since the last commit, can reach",
  },
  failed: { help: "Run only the tests that failed when they last ran here" },
  ...timingsFlag,
  why: { help: "Say why each package or file ran, and what keeps it out of the cache" },
  "remote-cache": { value: "URL|turbo", help: "Also take results from this server, or from a file: folder" },
  "remote-cache-write": { help: "Also store results in the remote cache" },
};

const buildOnlyFlags = {
  o: { value: "DIR|FILE", help: "Where the binaries go (.tsgo/bin); FILE.mjs is one binary for all the packages" },
  verify: { help: "Run the tests, embed the files that they read, and check that the binaries agree alone" },
  verbose: { alias: "v", help: "List the files that were embedded with no setting" },
  fuzz: { help: "Add the coverage that guides the binary's own --fuzz" },
  conditions: { value: "NAME", repeats: true, help: "A condition for exports and imports; repeat for more" },
};

const executableFlags = {
  exe: { help: "Write one native executable, with all the packages and a runtime, to -o" },
  target: { value: "OS-ARCH", help: "Its system: linux, win or darwin, on x64 or arm64 (this machine's)" },
  runtime: { value: "node|bun|PATH", help: "The runtime whose version it holds (the one running tsgo)" },
};

const machineFlags = {
  p: { value: "N", help: "How many binaries run at once, or workers of --fuzz, on each host (the CPU count)" },
  runtime: {
    value: "node|deno|bun|PATH",
    help: "What runs the binaries (the one running tsgo; Deno in a Deno project)",
  },
  "runtime-arg": { value: "ARG", repeats: true, help: "An argument for the runtime; repeat for more" },
  host: { value: "[USER@]HOST", repeats: true, help: "Run the binaries on this host through ssh; repeat for more" },
  ssh: { value: "COMMAND", help: "The ssh command (ssh)" },
  launcher: { value: "PREFIX", help: "Run each binary through this command, such as srun" },
};

const reportFlags = {
  junit: { value: "FILE", help: "Also write a JUnit XML report" },
  html: { value: "FILE", help: "Also write a report as one offline web page" },
  "pass-with-no-tests": { help: "Exit with 0 when a pattern or --run selects no test" },
};

const coverageFlags = {
  coverprofile: { value: "FILE", help: "Write the coverage as lcov; implies --cover" },
  coverhtml: { value: "DIR", help: "Write the coverage as pages of annotated sources; implies --cover" },
};

const { cover: _cover, ...comparedBuildFlags } = buildFlags;

/** Each command's flags, under the headings that its help shows. */
export const commandFlags = {
  test: {
    "Tests:": { ...binaryFlags, ...testOnlyFlags, ...debugFlags },
    "Running less:": ciFlags,
    "Building:": { ...buildFlags, watch: { help: "Keep running, and rerun the packages that a change reaches" } },
    "Machines:": machineFlags,
    "Reports:": { ...reportFlags, ...coverageFlags },
  },
  compare: {
    "Comparing:": {
      json: { help: "Print the comparison as one line of JSON" },
      timeout: binaryFlags.timeout,
      "test-timeout": binaryFlags["test-timeout"],
      delegate: testOnlyFlags.delegate,
      "no-reuse": testOnlyFlags["no-reuse"],
      p: machineFlags.p,
    },
    "Building:": comparedBuildFlags,
  },
  build: { "Building:": { ...buildFlags, ...buildOnlyFlags }, "Executables:": executableFlags },
  run: {
    "Tests:": { ...binaryFlags, ...timingsFlag, ...debugFlags },
    "Machines:": machineFlags,
    "Reports:": { ...reportFlags, cover: buildFlags.cover, ...coverageFlags },
  },
  report: { "Reports:": { verbose: binaryFlags.verbose, json: binaryFlags.json, ...reportFlags, ...coverageFlags } },
  clean: {},
} satisfies Record<string, Record<string, Record<string, CliFlag>>>;

export type CommandName = keyof typeof commandFlags;

type Name =
  | keyof (typeof binaryFlags & typeof buildFlags & typeof machineFlags & typeof reportFlags & typeof coverageFlags)
  | "watch"
  | keyof typeof debugFlags
  | keyof typeof testOnlyFlags
  | keyof typeof ciFlags
  | keyof typeof buildOnlyFlags
  | keyof typeof executableFlags;
type Repeating = "runtime-arg" | "host" | "conditions" | "config" | "timings";

/** A command's arguments. A switch that is on has the value "true". */
export interface Invocation {
  flags: Partial<Record<Exclude<Name, Repeating>, string> & Record<Repeating, string[]>>;
  positionals: string[];
  /** What follows `--`. */
  rest: string[];
}

export function wantsCoverage({ cover, coverprofile, coverhtml }: Invocation["flags"]): boolean {
  return cover === "true" || coverprofile !== undefined || coverhtml !== undefined;
}
