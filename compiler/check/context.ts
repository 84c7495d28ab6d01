import type { Cache } from "../cache/cache.ts";
import type { Diagnostic } from "../diagnostic.ts";
import type { Project } from "../project/project.ts";
import type { TsConfigs } from "../project/tsconfig.ts";
import type { TsConfig } from "../project/tsconfig-file.ts";
import type { CheckSettings } from "./settings.ts";

export interface CheckResult {
  errors: Diagnostic[];
  /** The names of the `const enum`s that the files can see declared, but that have no code. */
  constEnums: string[];
}

export interface CheckContext {
  project: Project;
  configs: TsConfigs;
  cache: Cache;
  tempDir(): string;
  /** Use TypeScript 6 alone. */
  isClassic: boolean;
  /** Set while checking a file on behalf of another tsconfig, which must not be asked in turn. */
  isDeferred?: boolean;
  settingsOf(config: TsConfig): CheckSettings;
}
