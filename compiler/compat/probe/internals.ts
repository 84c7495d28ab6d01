// How a probe reaches a runner's own modules.
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import type { RunnerRelease } from "../../../runtime/protocol/runner-release.ts";
import type { Foreign } from "./answers.ts";

/** A package of the runner's. Its files are reached by their paths, since its "exports" hide them. */
export class RunnerPackage {
  readonly release: RunnerRelease;
  readonly folder: string;
  readonly require: NodeJS.Require;

  constructor(release: RunnerRelease, folder: string) {
    this.release = release;
    this.folder = folder;
    this.require = createRequire(join(folder, "package.json"));
  }

  dependency(name: string): RunnerPackage {
    const manifest = tryResolve(this.require, `${name}/package.json`);
    if (manifest === undefined) throw this.release.lacks(`package ${name}`);
    return new RunnerPackage(this.release, join(manifest, ".."));
  }

  /** `places` are where the file has been in different releases. The first that exists counts. */
  file(...places: string[]): string {
    const file = places.map((place) => join(this.folder, place)).find(existsSync);
    if (file === undefined) throw this.release.lacks(`${basename(this.folder)}/${places[0]}`);
    return file;
  }

  /** Gives the export of that name, from the first of these places that has a file. */
  exported(name: string, ...places: string[]): any {
    const exports: Foreign = this.require(this.file(...places));
    this.release.need(exports, basename(this.folder), [name]);
    return exports[name];
  }
}

export function tryResolve(require: NodeJS.Require, name: string): string | undefined {
  try {
    return require.resolve(name);
  } catch {
    return undefined;
  }
}
