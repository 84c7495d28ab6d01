// What a binary and its supervisor say to each other. Stored binaries speak this too, so it is part of the
// binary format: add to it, and change nothing.
import type { Event } from "./events.ts";
import type { FuzzOrder, InputMessage } from "./fuzzing.ts";
import type { FileCounts } from "./image.ts";
import type { Provision } from "./parts.ts";
import type { Retirement } from "./reasons.ts";
import type { Choice } from "./shares.ts";

export type TestMessage = Omit<Event, "Time" | "Package">;

/** How a run used a path: its content, its entries, its metadata, or only whether it is there. */
export type FileUse = "read" | "tree" | "stat" | "exists";

/** A module that was asked for as the tests ran, and that no link leads to. */
export type LateLoad = [importer: string, specifier: string, mode: "import" | "require"];

/** What a run depended on besides its binary and flags. */
export interface Inputs {
  /** One that ends in `*` stands for all whose names start so. */
  env: string[];
  wholeEnv: boolean;
  files: [FileUse, string][];
  /** What it changed outside its own temporary folders. A replay would not do that. */
  written?: string[];
  loads?: LateLoad[];
  /** The runtime's flags, as the process saw them. */
  runtimeArgs?: string[];
  /** Its first taint: something that it used and that cannot be tracked. The name is part of the binary format. */
  untracked?: string;
  /** The `path:line` that led to the taint, to the first write, and to the listing of the variables. */
  untrackedAt?: string;
  writtenAt?: string;
  wholeEnvAt?: string;
  /** Whether it called `verbose()`, which is all that can tell a test how it is reported. */
  asksVerbose?: boolean;
}

export interface EndMessage {
  Action: "end";
  ExitCode: number;
  /** What to add to the package's verdict. */
  Fields: Partial<Event>;
  Inputs?: Inputs;
  /** The process does not exit: it is as it was, and waits for another unit. */
  Stays?: boolean;
  /** Why a reusable worker does not stay. */
  Retires?: Retirement;
  /** The selected test files in which no test was found, by path from the project root. */
  EmptyFiles?: string[];
  /** Istanbul's file coverage, by path from the project root. */
  Coverage?: Record<string, FileCounts>;
}

/** A global setup is up. It tears down when its process is cancelled. */
export interface ReadyMessage {
  Action: "ready";
  Provision: Provision;
  /** By name, for each of the setups that share the process. */
  Provisions?: Record<string, Provision>;
  Inputs?: Inputs;
}

export type ControlMessage =
  /** The harness will speak again within `In` ms, unless something blocks its event loop. */
  | { Action: "deadline"; In: number | null; Limit: string }
  /** `ReadsDriver` says that the binary takes `driverOnStdin`. The first ones did not. */
  | { Action: "plan"; Tests: string[]; ReadsDriver?: boolean }
  /** The harness has heard a signal and is winding down. */
  | { Action: "stopping" }
  /** A debugger may pause the harness at any moment, so it keeps no deadline from here on. */
  | { Action: "debugged" }
  | ReadyMessage
  | InputMessage
  | EndMessage;

const controlActions = new Set(["deadline", "plan", "stopping", "debugged", "ready", "input", "end"]);

export function isControlMessage(message: TestMessage | ControlMessage): message is ControlMessage {
  return controlActions.has(message.Action);
}

/** `At` is in ms on the binary's own clock. */
export type Message = (TestMessage | ControlMessage) & { At?: number };

/** How long after its deadline a harness may take to speak, in ms, before its event loop counts as blocked. */
export const deadlineSlack = 2000;

/** Where a harness's messages go: to a supervisor, or to a report that is made in the same process. */
export interface Outlet {
  /** Returns false if the reader has gone. */
  write(message: Exclude<Message, EndMessage>): boolean;
  /** Gives the exit code, which a report may overrule. */
  end(end: EndMessage): number;
}

/** What a package's earlier processes have done, for the process that takes over after a crash. */
export interface Progress {
  /** How many runs of each top-level test are complete. */
  finished: [string, number][];
  /** How many attempts of a top-level test have failed so far. */
  attempts: [string, number][];
  elapsed: number;
  /** Run one test at a time, to find which of several killed the process. */
  serial: boolean;
  hasFailed?: boolean;
}

/** Where the sources are, under `tsgo test`. */
export interface Checkout {
  root: string;
  /** Real folders for modules that live outside the project, by their path prefix in the binary. */
  mounts: Record<string, string>;
  /** The command that compiles a module which a computed import names. */
  compiler: string[];
}

/** A part's place among those that run at once on its machine. */
export interface WorkerPlace {
  /** From 1 to `count`. */
  id: number;
  count: number;
}

/** Given to a supervised binary as `--tsgo-driver=JSON`. */
export interface Driver {
  token: string;
  progress?: Progress;
  checkout?: Checkout;
  /** The file that the package has been unpacked from. */
  suite?: string;
  trackInputs?: boolean;
  /** The name of the part to run, in place of the package's own tests. */
  part?: string;
  /** By name, from the global setups that are up. If the part needs any other, it starts them all itself. */
  provisions?: Record<string, Provision>;
  /** For a global setup: those that share its process, and how long one may go on after a stop, in ms. */
  setups?: { names: string[]; grace: number };
  worker?: WorkerPlace;
  /** For the package's own tests. */
  choice?: Choice;
  updatesSnapshots?: boolean;
  /** Set if the process has been started for a debugger. */
  debug?: "runs" | "breaks";
  /** Given with `--fuzz`. */
  fuzz?: FuzzOrder;
  /** Set if a binary that fuzzes has started this process, to run inputs. */
  fuzzWorker?: { isProbed: boolean };
}

export const driverFlag = "--tsgo-driver=";
/** In that flag, it takes the place of a driver that is too long for a command line. */
export const driverOnStdin = "-";
/** Names a folder for temporary files, which the launcher removes whatever becomes of the binary. */
export const scratchFlag = "--tsgo-scratch=";
