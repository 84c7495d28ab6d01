/** A package or a test, as the page gets it. Times are in ms since the run began. */
export interface PageNode {
  name: string;
  verdict: "pass" | "fail" | "skip";
  notes: string[];
  elapsed: number;
  start: number;
  end: number;
  pause?: [from: number, to: number];
  /** How long its cleanups took, which is the last thing that it did. */
  cleanup?: number;
  host?: string;
  output: string;
  /** Whether it failed other than through a subtest. */
  failsItself?: boolean;
  /** Whether it is in the counts. A package is not, nor a group that only holds tests. */
  isCounted?: boolean;
  rerun?: string;
  children: PageNode[];
}

export interface PageData {
  counts: { pass: number; fail: number; skip: number };
  problems: string[];
  startedAt: number;
  packages: PageNode[];
}
