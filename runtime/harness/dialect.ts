// All that the harness knows of a way to write tests. Each one is a folder of dialects/.
import type { ModuleImage, TestFileImage } from "../protocol/image.ts";
import type { TestSpec } from "./scheduler/running-test.ts";
import type { Session } from "./scheduler/session.ts";

/** Called once, before any test file loads. */
export type Dialect = (session: Session) => Collector;

/** Every dialect is shown every test file, in order, and finds its own tests there. */
export interface Collector {
  beforeLoad?(file: TestFile): void;
  afterLoad(file: TestFile, exports: unknown): Findings;
}

export interface TestFile extends Omit<TestFileImage, "module"> {
  module: ModuleImage;
}

export interface Findings {
  cases: Case[];
  wrapper?: Wrapper;
  /** Names that the source declares. A case that has one keeps it, and any other is numbered if it clashes. */
  declaredNames?: string[];
}

/** A top-level test. */
export interface Case extends TestSpec {
  /** Runs after the other tests, and keeps its place under `--shuffle`. */
  runsLast?: boolean;
  /** Runs once, after all else, and only if that has passed. */
  isFinale?: boolean;
  /** Overrides `--retries`. */
  retries?: number;
  /** How many more times it runs in each round. */
  repeats?: number;
  /** Shared by the cases of one file. Called when the last of them has ended. */
  afterLast?: () => Promise<void>;
}

/** The package's own code, which is called in place of its tests. It may end with an exit code. */
export interface Wrapper {
  name: string;
  /** How its author starts the tests, for messages. */
  runCall: string;
  /** Set if it runs no tests, and itself limits its waits and reports its failures. */
  hasOwnLimits?: boolean;
  body(runTests: () => Promise<number>): unknown;
}
