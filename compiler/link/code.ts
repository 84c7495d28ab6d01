import type { Module } from "../graph/module.ts";

/** What a run's result depends on, of all that is in a binary. */
export interface Code {
  /** Changes whenever that would. */
  key: string;
  /** Whether any of its code mentions Bun's own API. */
  usesBun: boolean;
}

export function codeOf(key: string, modules: Module[]): Code {
  return {
    key,
    usesBun: modules.some(({ object }) => object.facts.usesBun),
  };
}
