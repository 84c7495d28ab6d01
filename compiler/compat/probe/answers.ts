// What the compiler and a probe say to each other.
import type { VitestConfig } from "../../../runtime/protocol/runners.ts";
import type { EmitOptions } from "../../compile/options.ts";
import type { Alias } from "../../resolve/rules.ts";

export type ProbedRunner = "vitest" | "jest" | "mocha";

/** Whatever a runner's own code gives us. */
export type Foreign = Record<string, any>;

export interface Question {
  runner: ProbedRunner;
  /** The folder of its package. */
  installed: string;
  /** What the project's test script gives it. */
  args: string[];
  env: Record<string, string>;
}

/** What an answer rests on, outside node_modules. */
export interface Reading {
  files: string[];
  folders: string[];
  /** Those of which it matters only what is there. */
  paths: string[];
  env: string[];
}

export interface Reply<Answer> {
  answer: Answer;
  /** The variables that the test script and the configuration have set. */
  env: Record<string, string>;
  reading: Reading;
  error?: string;
}

/** What a probe answers with: the configuration, or why this release of the runner cannot run under tsgo. */
export type Outcome<Answer> = { answer: Answer; version: string } | { unusable: string };

export interface MochaAnswer {
  engine: string;
  options: Foreign;
  require: string[];
  nodeFlags: string[];
  /** In order. */
  files: string[];
  /** Those that `--file` names. */
  first: string[];
  isParallel: boolean;
  /** What its compiler does that ours does not. */
  refused?: string;
}

export interface VitestProject {
  name: string;
  root: string;
  dir: string;
  include: string[];
  exclude: string[];
  includeSource: string[];
  typeTests: { include: string[]; exclude: string[]; tsconfig?: string };
  environment: string;
  /** The first glob that matches a file overrides `environment`. */
  environmentsByGlob: [glob: string, environment: string][];
  globalSetup: string[];
  aliases: Alias[];
  extensions: string[];
  conditions: string[];
  /** The stylesheets that Vite is to process, as expressions over their paths. */
  css: { include: string[]; exclude: string[] };
  jsx: EmitOptions;
  isSerial: boolean;
  nodeFlags: string[];
  /** What it asks for and we cannot do. */
  refused: string[];
  config: Omit<VitestConfig, "exportNames" | "version">;
}

export interface VitestAnswer {
  /** Parts of paths. If there are any, a file must have one. */
  filters: string[];
  root: VitestProject;
  projects: VitestProject[];
  /** By role: the module that has it, and the name under which that exports it. */
  engine: Record<string, { file: string; name: string }>;
}

export interface JestProject {
  config: Foreign;
  /** "node", "jsdom", or the path of another. */
  environment: string;
  /** The modules of those that we know and that are installed. */
  environments: Record<string, string | undefined>;
  extensions: string[];
  transformers: { pattern: string; refused?: string }[];
  usesTsJest: boolean;
  checksTypes: boolean;
  tsconfig?: string;
  options: EmitOptions;
  refused: string[];
}

export interface JestAnswer {
  /** Expressions over paths. If there are any, a file must match one. */
  filters: string[];
  circus: string;
  global: Foreign;
  projects: JestProject[];
  isSerial: boolean;
}
