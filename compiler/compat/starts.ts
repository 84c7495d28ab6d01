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
import { type ScriptStart, startsOf } from "./runner-commands.ts";
import type { RunnerContext, RunnerStart } from "./runner-project.ts";
import { Readings } from "./script/readings.ts";
import { type Command, scriptNames } from "./scripts.ts";

export class Starts {
  readonly #project: Project;
  readonly #flags: RunnerChoice;
  readonly #readings: Readings;

  constructor(context: RunnerContext) {
    const { project, script, configs } = context;
    this.#readings = new Readings(context);
    this.#project = project;
    this.#flags = { script, configs: configs?.length ? configs : undefined };
  }

  /** Those that count for the files in and below a folder. */
  at(folder: string, runner: Runner): RunnerStart[] {
    const { configs } = this.#choiceIn(folder);
    const starts = configs
      ? this.#ofConfigs(folder).flatMap((found) => (found.runner === runner ? found.starts : []))
      : startsOf(runner, this.#followedIn(folder, runner));
    return starts.map((start) => knownStart(start, this.#manifestsIn(folder)[0]?.path ?? folder));
  }

  /** Whether the user has chosen what runs in a folder. Then no other configuration counts, nor a runner's defaults. */
  isChosenIn(folder: string): boolean {
    const { script, configs } = this.#choiceIn(folder);
    return script !== undefined || configs !== undefined;
  }

  /** Whether the script that is followed in a folder starts any runner. */
  startsAnyIn(folder: string): boolean {
    return this.#manifestsIn(folder).some((manifest) => this.#commandsOf(manifest).length > 0);
  }

  /** Whether any script of the folder's package.json starts this runner there, followed or not. */
  hasScriptFor(folder: string, runner: Runner): boolean {
    const commands = this.#readings.allCommands(this.#project.packageJsonIn(folder));
    return startsOf(runner, commands).some((start) => start.folder === folder);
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
    const manifests = this.#manifestsAbove(folder);
    if (manifests.some((manifest) => this.#readings.startsRunner(manifest, script))) return undefined;
    return { file: this.#homeOf(folder), message: `left out: it has no script "${script}" that starts a runner` };
  }

  /** Set if the folder has no test script, and several others that start a runner. */
  noticeOfSeveralScripts(folder: string, runner: Runner): Diagnostic | undefined {
    const manifest = runner === "deno" ? this.#project.denoConfigIn(folder) : this.#project.packageJsonIn(folder);
    const names = manifest && !this.isChosenIn(folder) ? this.#readings.candidatesIn(manifest) : [];
    if (names.length < 2) return undefined;
    const message =
      `no script is followed, as there is no "test" and several start a runner (${names.join(", ")}): ` +
      'choose one with --script, or with the setting "script"';
    return { file: manifest!.path, message };
  }

  /** One for each script in or above a folder that does more than start runners, unless the user has chosen it. */
  noticesOfLeftOutParts(folder: string): Diagnostic[] {
    const isOpen = (above: string): boolean =>
      !this.isChosenIn(above) && this.#project.runnerChoiceIn(above).script === undefined;
    return this.#manifestsAbove(folder).flatMap((manifest) => {
      const script = isOpen(dirname(manifest.path)) ? this.#scriptOf(manifest) : undefined;
      const parts = script === undefined ? [] : this.#readings.of(manifest, script).leftOut;
      if (parts.length === 0) return [];
      const list = parts.map((part) => `\`${part}\``).join(", ");
      const remedy = `the setting "script": "${script}" accepts that`;
      const message = `of the script "${script}", tsgo does not run ${list}: ${remedy}`;
      return { file: manifest.path, message };
    });
  }

  /** One for each script in or above a folder that has a wrapper load env files. */
  noticesOfStoredVariables(folder: string): Diagnostic[] {
    return this.#manifestsAbove(folder).flatMap((manifest) => {
      const files = [...new Set(this.#commandsOf(manifest).flatMap(({ envFiles }) => envFiles))].join(", ");
      const message = `a binary holds the variables that the script loads from ${files}: keep secrets out of them`;
      return files === "" ? [] : { file: manifest.path, message };
    });
  }

  /** A flag holds in every folder, and a setting in its own package. */
  #choiceIn(folder: string): RunnerChoice {
    if (this.#flags.script !== undefined) return this.#flags;
    const { script, configs } = this.#settingsIn(this.#homeOf(folder));
    return { script, configs: this.#flags.configs ?? configs };
  }

  /** To name a test script that starts no runner, such as `turbo test`, only accepts that tsgo does not run it. */
  readonly #settingsIn = memoize((home): RunnerChoice => {
    const settings = this.#project.runnerChoiceIn(home);
    if (settings.script !== "test") return settings;
    const holders = this.#manifestsIn(home).filter((manifest) => scriptNames(manifest).includes("test"));
    const isOpaque = holders.length > 0 && !holders.some((manifest) => this.#readings.startsRunner(manifest, "test"));
    return isOpaque ? { configs: settings.configs } : settings;
  });

  /** The name of the script that is followed. */
  #scriptOf(manifest: JsonFile): string | undefined {
    const { script } = this.#choiceIn(dirname(manifest.path));
    const names = script === undefined ? this.#readings.candidatesIn(manifest) : [script];
    return names.length === 1 ? names[0] : undefined;
  }

  #commandsOf(manifest: JsonFile | undefined): Command[] {
    const script = manifest && this.#scriptOf(manifest);
    return script === undefined ? [] : this.#readings.of(manifest!, script).commands;
  }

  /** Deno is started by deno.json if that starts it at all, and any other runner likewise by package.json. */
  #followedIn(folder: string, runner: Runner): Command[] {
    const manifests = this.#manifestsIn(folder);
    const lists = (runner === "deno" ? manifests.toReversed() : manifests).map((one) => this.#commandsOf(one));
    return lists.find((commands) => startsOf(runner, commands).length > 0) ?? [];
  }

  /** Those of the flag may take any file of the project, though each is started in its own package. */
  readonly #ofConfigs = memoize((folder): ConfigStarts[] => {
    const { root } = this.#project;
    const isFlag = this.#flags.configs !== undefined;
    if (folder !== (isFlag ? root : this.#homeOf(folder))) return [];
    return [...new Set(this.#choiceIn(folder).configs)].map((config) => {
      const home = isFlag && isWithin(root, config) ? this.#homeOf(dirname(config)) : folder;
      const followed = this.#manifestsIn(home).flatMap((manifest) => this.#commandsOf(manifest));
      const all = this.#readings.allCommands(this.#project.packageJsonIn(home));
      return startsForConfig(config, { folder: home, project: this.#project, followed, all });
    });
  });

  readonly #checkConfigs = memoize(async (folder): Promise<void> => void this.#ofConfigs(folder));

  readonly #checkSettings = memoize(async (home): Promise<void> => {
    if (this.#flags.script !== undefined) return;
    const { script, configs } = this.#choiceIn(home);
    if (script !== undefined) this.#readings.check(script, this.#manifestsIn(home), home);
    if (configs) await this.#checkConfigs(home);
  });

  /** In a monorepo, any one package may have it. */
  readonly #checkScriptFlag = lazy(async (): Promise<void> => {
    const { root } = this.#project;
    const script = this.#flags.script!;
    if (this.#manifestsIn(root).some((manifest) => this.#readings.startsRunner(manifest, script))) return;
    const manifests = allFolders(this.#project).flatMap((folder) => this.#manifestsIn(folder));
    this.#readings.check(script, manifests, root);
  });

  /** The folder of the package. A manifest that only gives the type of its modules makes none. */
  readonly #homeOf = memoize((folder): string => {
    const isPackage = (manifest: JsonFile): boolean =>
      ["name", "scripts", "tasks", "tsgo"].some((key) => manifest.value(key) !== undefined);
    return (
      this.#project.foldersAbove(folder).find((above) => this.#manifestsIn(above).some(isPackage)) ?? this.#project.root
    );
  });

  #manifestsAbove(folder: string): JsonFile[] {
    return this.#project.foldersAbove(folder).flatMap((above) => this.#manifestsIn(above));
  }

  #manifestsIn(folder: string): JsonFile[] {
    return this.#project.manifestsIn(folder);
  }
}

/** To guess an argument could leave tests out. */
function knownStart({ folder, command, unknown }: ScriptStart, file: string): RunnerStart {
  if (unknown === undefined) return { folder, command };
  throw new BuildError({
    file,
    message:
      `how the script starts ${command.tool} depends on \`${unknown}\`, which tsgo does not run: ` +
      'write it out, or choose another script with --script or the setting "script"',
  });
}
