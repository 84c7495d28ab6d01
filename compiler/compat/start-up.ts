// What a runner's process is given as it starts. A flag can decide a verdict, so each is honoured or refused, unless it
// is known to make no difference here.
import { resolve } from "node:path";
import { isCompiler } from "../../runtime/protocol/compilers.ts";
import type { EnvFile, Runner } from "../../runtime/protocol/parts.ts";
import { isInNodeModules } from "../disk/paths.ts";
import { fileToPreload } from "./preloads.ts";
import type { Rules } from "./rules.ts";
import type { FileSpec, PartSpec } from "./runner-project.ts";
import type { Flag } from "./words.ts";

export class StartUp {
  readonly conditions: string[] = [];
  readonly preloads: string[] = [];
  /** The preloads and loaders whose place our compiler takes. */
  readonly compilers: string[] = [];
  readonly #runner: Runner;
  readonly #folder: string;
  readonly #passedOn: string[] = [];
  readonly #envFiles: EnvFile[] = [];
  readonly #unsupported: string[] = [];
  #widensLoading = false;

  /** `folder` is the runner's working folder. */
  constructor(runner: Runner, folder: string) {
    this.#runner = runner;
    this.#folder = folder;
  }

  /** Whether nothing here may change how Node finds and runs a module. A package's preload may do anything. */
  get leavesLoadingToNode(): boolean {
    const mayHook = this.compilers.length + this.#envFiles.length > 0 || this.preloads.some(isInNodeModules);
    return !mayHook && !this.#widensLoading;
  }

  /**
   * For a runner that leaves resolving and compiling to the runtime. `tsconfig` is one that its compiler is given.
   * `isBare` says that a script starts the runner, and that this adds no compiler.
   */
  rulesUnder(tsconfig: string | undefined, isBare: boolean): Rules | undefined {
    if (isBare && this.leavesLoadingToNode) return { conditions: this.conditions, nodeLoads: "all" };
    if (this.conditions.length === 0) return tsconfig === undefined ? undefined : { tsconfig };
    return { conditions: this.conditions, tsconfig };
  }

  /** For a flag with which Node loads more than it does by default. */
  widenLoading(): void {
    this.#widensLoading = true;
  }

  passOn(flag: Flag): void {
    this.#passedOn.push(textOf(flag));
  }

  preload(name: string): void {
    const file = fileToPreload(name, this.#folder);
    if (file === undefined) this.compilers.push(name);
    else this.preloads.push(file);
  }

  /** Our loader takes the place of a hook that only compiles, and can run no other. */
  addLoader(flag: Flag): void {
    const { value = "" } = flag;
    if (isCompiler(value)) this.compilers.push(value);
    else this.refuse(flag);
  }

  readEnvFile(path: string, isOptional: boolean): void {
    this.#envFiles.push({ path: resolve(this.#folder, path), isOptional });
  }

  refuse(flag: Flag): void {
    this.#unsupported.push(`the ${flag.name.startsWith("-") ? "flag" : "variable"} ${textOf(flag)}`);
  }

  applyTo(spec: FileSpec): FileSpec {
    return {
      ...this.#withPreloads(spec),
      [this.#runner === "deno" ? "denoFlags" : "nodeFlags"]: this.#passedOn,
      unsupported: [...(spec.unsupported ?? []), ...this.#unsupported],
      setups: spec.setups?.map((setup) => this.#withPreloads(setup)),
    };
  }

  #withPreloads<Spec extends PartSpec>(spec: Spec): Spec {
    const envFiles = this.#envFiles.length > 0 ? this.#envFiles : undefined;
    return { ...spec, envFiles, roles: { ...spec.roles, preload: this.preloads } };
  }
}

export function textOf({ name, value }: Flag): string {
  return value === undefined ? name : `${name}=${value}`;
}
