// How the runners are started in each folder: by its test script, or as a flag or a setting has chosen.
import { dirname } from "node:path";
import type { Runner } from "../../runtime/protocol/parts.ts";
import { BuildError, type Diagnostic } from "../diagnostic.ts";
import { isWithin } from "../disk/paths.ts";
import { allFolders } from "../project/discover.ts";
import type { JsonFile } from "../project/json-file.ts";
import type { Project, RunnerChoice } from "../project/project.ts";
import { lazy, memoize } from "../util/memoize.ts";
import { type ConfigStarts, startsForConfig } from "./config-start.ts";
import { allRunners, commandsStarting } from "./runner-commands.ts";
import type { RunnerContext, RunnerStart } from "./runner-project.ts";
import { allCommands, type Command, scriptCommands, scriptNames } from "./scripts.ts";

export class Starts {
  readonly #project: Project;
  readonly #flags: RunnerChoice;

  constructor({ project, script, configs }: RunnerContext) {
    this.#project = project;
    this.#flags = { script, configs: configs?.length ? configs : undefined };
  }

  /** Those that count for the files in and below a folder. */
  at(folder: string, runner: Runner): RunnerStart[] {
    const { configs } = this.#choiceIn(folder);
    if (configs) return this.#ofConfigs(folder).flatMap((found) => (found.runner === runner ? found.starts : []));
    const commands = commandsStarting(runner, this.#followedIn(folder, runner === "deno"));
    return commands.map((command) => ({ folder, command }));
  }

  /** Whether the user has chosen what runs in a folder. Then no other configuration counts, nor a runner's defaults. */
  isChosenIn(folder: string): boolean {
    const { script, configs } = this.#choiceIn(folder);
    return script !== undefined || configs !== undefined;
  }

  /** Whether the folder's script does nothing but start other runners, and no other script starts this one. */
  startsOnlyOthers(folder: string, runner: Runner): boolean {
    const followed = this.#followedIn(folder, false);
    const isKnown = (command: Command): boolean =>
      allRunners.some((other) => commandsStarting(other, [command]).length > 0);
    if (followed.length === 0 || !followed.every(isKnown)) return false;
    return commandsStarting(runner, allCommands(this.#project.packageJsonIn(folder))).length === 0;
  }

  /** Fails if what was chosen for a folder cannot be followed. Folders with the same fault get the same error. */
  async check(folder: string): Promise<void> {
    if (this.#flags.script !== undefined) await this.#checkScriptFlag();
    if (this.#flags.configs) await this.#checkConfigs(this.#project.root);
    else await this.#checkSettings(this.#homeOf(folder));
  }

  /** Set if `--script` runs nothing in this folder, though it does in another package. */
  noticeOfMissingScript(folder: string): Diagnostic | undefined {
    const { script, configs } = this.#flags;
    if (script === undefined || configs) return undefined;
    const manifests = this.#project.foldersAbove(folder).flatMap((above) => this.#manifestsIn(above));
    if (manifests.some((manifest) => startsRunner(manifest, script))) return undefined;
    return { file: this.#homeOf(folder), message: `left out: it has no script "${script}" that starts a runner` };
  }

  /** Set if the folder has no test script, and several others that start a runner. */
  noticeOfSeveralScripts(folder: string, runner: Runner): Diagnostic | undefined {
    const manifest = this.#manifestFor(folder, runner === "deno");
    const names = manifest && !this.isChosenIn(folder) ? this.#candidatesIn(manifest) : [];
    if (names.length < 2) return undefined;
    const message =
      `no script is followed, as there is no "test" and several start a runner (${names.join(", ")}): ` +
      'choose one with --script, or with the setting "script"';
    return { file: manifest!.path, message };
  }

  /** A flag holds in every folder, and a setting in its own package. */
  #choiceIn(folder: string): RunnerChoice {
    if (this.#flags.script !== undefined) return this.#flags;
    const settings = this.#project.runnerChoiceIn(this.#homeOf(folder));
    return { script: settings.script, configs: this.#flags.configs ?? settings.configs };
  }

  #followedIn(folder: string, isForDeno: boolean): Command[] {
    const { script } = this.#choiceIn(folder);
    if (script !== undefined) return this.#manifestsIn(folder).flatMap((manifest) => scriptCommands(manifest, script));
    const manifest = this.#manifestFor(folder, isForDeno);
    const names = manifest ? this.#candidatesIn(manifest) : [];
    return names.length === 1 ? scriptCommands(manifest, names[0]!) : [];
  }

  /** The scripts that may be the project's way to test. Those that start the runners alike are one. */
  readonly #candidatesIn = memoize((manifest: JsonFile): string[] => {
    const names = scriptNames(manifest);
    if (names.includes("test")) return ["test"];
    const starting = names.filter((name) => startsRunner(manifest, name));
    const ways = new Set(starting.map((name) => JSON.stringify(runnerCommandsOf(manifest, name))));
    return ways.size === 1 ? starting.slice(0, 1) : starting;
  });

  /** Those of the flag may take any file of the project, though each is started in its own package. */
  readonly #ofConfigs = memoize((folder): ConfigStarts[] => {
    const { root } = this.#project;
    const isFlag = this.#flags.configs !== undefined;
    if (folder !== (isFlag ? root : this.#homeOf(folder))) return [];
    return [...new Set(this.#choiceIn(folder).configs)].map((config) => {
      const home = isFlag && isWithin(root, config) ? this.#homeOf(dirname(config)) : folder;
      return startsForConfig(config, home, this.#followedIn(home, false), this.#project);
    });
  });

  readonly #checkConfigs = memoize(async (folder): Promise<void> => void this.#ofConfigs(folder));

  readonly #checkSettings = memoize(async (home): Promise<void> => {
    if (this.#flags.script !== undefined) return;
    const { script, configs } = this.#choiceIn(home);
    if (script !== undefined) checkScript(script, this.#manifestsIn(home), home);
    if (configs) await this.#checkConfigs(home);
  });

  /** In a monorepo, any one package may have it. */
  readonly #checkScriptFlag = lazy(async (): Promise<void> => {
    const { root } = this.#project;
    const script = this.#flags.script!;
    if (this.#manifestsIn(root).some((manifest) => startsRunner(manifest, script))) return;
    const manifests = allFolders(this.#project).flatMap((folder) => this.#manifestsIn(folder));
    checkScript(script, manifests, root);
  });

  /** The folder of the package. A manifest that only gives the type of its modules makes none. */
  readonly #homeOf = memoize((folder): string => {
    const isPackage = (manifest: JsonFile): boolean =>
      ["name", "scripts", "tasks", "tsgo"].some((key) => manifest.value(key) !== undefined);
    return (
      this.#project.foldersAbove(folder).find((above) => this.#manifestsIn(above).some(isPackage)) ?? this.#project.root
    );
  });

  #manifestFor(folder: string, isForDeno: boolean): JsonFile | undefined {
    return isForDeno ? this.#project.denoConfigIn(folder) : this.#project.packageJsonIn(folder);
  }

  #manifestsIn(folder: string): JsonFile[] {
    return this.#project.manifestsIn(folder);
  }
}

function runnerCommandsOf(manifest: JsonFile, script: string): unknown[] {
  const commands = scriptCommands(manifest, script);
  return allRunners.flatMap((runner) => commandsStarting(runner, commands));
}

function startsRunner(manifest: JsonFile, script: string): boolean {
  return runnerCommandsOf(manifest, script).length > 0;
}

function checkScript(script: string, manifests: JsonFile[], folder: string): void {
  if (manifests.some((manifest) => startsRunner(manifest, script))) return;
  const holder = manifests.find((manifest) => scriptNames(manifest).includes(script));
  const others = manifests.flatMap((manifest) => scriptNames(manifest).filter((name) => startsRunner(manifest, name)));
  const cause = holder
    ? `the script "${script}" does not start Vitest, Jest, Mocha, node --test or deno test`
    : `there is no script "${script}"`;
  const remedy =
    others.length > 0 ? `choose one of ${[...new Set(others)].join(", ")}` : "add one that starts the project's runner";
  throw new BuildError({ file: (holder ?? manifests[0])?.path ?? folder, message: `${cause}: ${remedy}` });
}
