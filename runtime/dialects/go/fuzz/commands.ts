// What a coordinator asks of a worker, and what that answers. Inputs are as in a stored file.
import type { Recipe } from "./mutator.ts";
import type { Feature } from "./probes.ts";

export type Command =
  /** Run the mutants of a recipe, up to the first that is interesting. `seen` is what other workers have reached. */
  | { kind: "mutate"; recipe: Recipe; count: number; seen: Feature[]; wantsStep: boolean }
  /** Run one input, and say what it reaches. */
  | { kind: "measure"; input: string }
  /** Run one input with its logs, and wait `linger` ms for a stray error. */
  | { kind: "try"; input: string; linger: number };

export interface Discovery {
  input: string;
  features: Feature[];
  hints: Recipe["hints"];
}

export interface Reply {
  Action: "reply";
  executions: number;
  milliseconds?: number;
  discovery?: Discovery;
  /** A mutant that is nothing new, but may be one hint away from something: a changed field spoils its checksum. */
  step?: Discovery;
  /** Without an `input`, nothing has told which one it was. A late one came after its call had ended. */
  failure?: { input?: string; isLate?: boolean };
  /** The fuzz test itself or its package has failed, so this worker can judge no more inputs. */
  isSpent?: boolean;
}
