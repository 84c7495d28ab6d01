// What the compiler finds out about each runner's configuration, for its dialect.

/** As its runner has resolved it, and as `encodeValue` has written it. What follows from CI alone is left out. */
type Resolved = Record<string, any>;

export interface DenoConfig {
  sanitizeOps?: boolean;
  sanitizeResources?: boolean;
  retry?: number;
  repeats?: number;
  /** `--shuffle`, with no seed. */
  shuffles?: boolean;
}

export interface NodeTestConfig {
  /** `--test-only`. */
  only?: boolean;
  /** `--test-timeout`, in ms. */
  timeout?: number;
  /** `--test-force-exit`. */
  exits?: boolean;
}

export interface MochaConfig {
  version: string;
  options: Resolved;
}

export interface MochaSettings {
  isParallel: boolean;
  /** Whether its global fixtures are a global setup, in a process of their own. */
  hasFixturesApart: boolean;
  /** Whether other files go without any root hook that this one adds. */
  expectsNoRootHooks?: boolean;
}

export interface JestConfig {
  version: string;
  project: Resolved;
  global: Resolved;
  /** Whether Jest would be started with --experimental-vm-modules. */
  loadsEsModules: boolean;
}

export interface JestSettings {
  pragmas: Record<string, string | string[]>;
}

export interface VitestConfig {
  version: string;
  resolved: Resolved;
  provide: Record<string, unknown>;
  /** The name under which the module of each role exports what we need of it. */
  exportNames: Record<string, string>;
  /** Those in `resolved.env` that Vite has set, and not the option `env`. */
  viteVariables: string[];
  ignoresStrays: boolean;
}

export interface VitestSettings {
  environment: string;
  environmentOptions?: Resolved;
  /** The package that the environment loads, if it is one of Vitest's own. */
  library?: string;
  /** Set if the configuration says where the file's snapshots are. */
  snapshotPath?: string;
  tags?: string[];
}
