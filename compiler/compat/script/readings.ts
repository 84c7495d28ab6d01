// The scripts of a project's manifests, each read once.
import { BuildError } from "../../diagnostic.ts";
import type { JsonFile } from "../../project/json-file.ts";
import { memoize } from "../../util/memoize.ts";
import { allRunners, startsOf } from "../runner-commands.ts";
import type { RunnerContext } from "../runner-project.ts";
import { type Command, scriptNames } from "../scripts.ts";
import { ScriptReader, type ScriptReading } from "./reader.ts";
import { parseShell } from "./syntax.ts";

export class Readings {
  readonly #reader: ScriptReader;

  constructor({ project, cache }: RunnerContext) {
    const parse = memoize((text) => parseShell(text, cache));
    this.#reader = new ScriptReader(project, parse, process.env);
  }

  of(manifest: JsonFile, script: string): ScriptReading {
    return this.#in(manifest)(script);
  }

  allCommands(manifest: JsonFile | undefined): Command[] {
    return scriptNames(manifest).flatMap((name) => this.of(manifest!, name).commands);
  }

  startsRunner(manifest: JsonFile, script: string): boolean {
    return this.of(manifest, script).commands.length > 0;
  }

  /** The scripts that may be the project's way to test. Those that start the runners alike are one. */
  readonly candidatesIn = memoize((manifest: JsonFile): string[] => {
    if (scriptNames(manifest).includes("test")) return ["test"];
    const starting = this.#startingIn(manifest);
    const wayOf = (name: string): string =>
      JSON.stringify(allRunners.map((runner) => startsOf(runner, this.of(manifest, name).commands)));
    return new Set(starting.map(wayOf)).size === 1 ? starting.slice(0, 1) : starting;
  });

  /** Fails unless one of the manifests has this script, and it starts a runner. */
  check(script: string, manifests: JsonFile[], folder: string): void {
    if (manifests.some((manifest) => this.startsRunner(manifest, script))) return;
    const holder = manifests.find((manifest) => scriptNames(manifest).includes(script));
    const others = [...new Set(manifests.flatMap((manifest) => this.#startingIn(manifest)))];
    const cause = holder
      ? `the script "${script}" does not start Vitest, Jest, Mocha, node --test or deno test`
      : `there is no script "${script}"`;
    const remedy =
      others.length > 0 ? `choose one of ${others.join(", ")}` : "add one that starts the project's runner";
    throw new BuildError({ file: (holder ?? manifests[0])?.path ?? folder, message: `${cause}: ${remedy}` });
  }

  #startingIn(manifest: JsonFile): string[] {
    return scriptNames(manifest).filter((name) => this.startsRunner(manifest, name));
  }

  readonly #in = memoize((manifest: JsonFile) => memoize((script) => this.#reader.read(manifest, script)));
}
