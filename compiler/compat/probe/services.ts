// What each runner's probe gives to the program that serves the compiler.
import type { RunnerPackage } from "./internals.ts";
import type { Answers, RequestKind, Requests } from "./messages.ts";

export interface ProbeContext {
  installed: RunnerPackage;
  args: string[];
  scratch: string;
  /** Says that the present answer is made from this file, and that any other that needs the file will say so too. */
  addSource(path: string): void;
  /** Names the plugin or transformer that is about to run. */
  announce(name: string): void;
}

export type Services = { [Kind in RequestKind]?: (request: Requests[Kind]) => Promise<Answers[Kind]> };

export interface Probed<Answer> {
  answer: Answer;
  services: Services;
}
