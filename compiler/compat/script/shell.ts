// The state of a shell that would run a script.
import { resolve } from "node:path";
import { isWindows } from "../../../runtime/host/platform.ts";
import { kindAt, realPathOf } from "../../disk/files.ts";
import { lazy } from "../../util/memoize.ts";
import { isUnknown, unknownValue } from "./unknown.ts";

/** What a shell makes of globs. */
export interface Dialect {
  hasGlobs: boolean;
  /** Whether `{a,b}` becomes two words. */
  hasBraces: boolean;
  /** Whether `**` matches at any depth. */
  hasGlobstar: boolean;
}

export const bashDialect: Dialect = { hasGlobs: true, hasBraces: true, hasGlobstar: false };
/** That of the shells which Deno and Yarn 2 bring along. */
export const portableDialect: Dialect = { ...bashDialect, hasGlobstar: true };

/** That of cmd, or else of sh, which is Bash on some systems. */
export const systemDialect = lazy((): Dialect => {
  const hasBraces = !isWindows && !/(dash|busybox)$/.test(realPathOf("/bin/sh"));
  return { hasGlobs: !isWindows, hasBraces, hasGlobstar: false };
});

export class Shell {
  folder: string;
  /** The command at hand, as it is written. */
  source = "";
  /** `$1` and the rest. */
  parameters: string[] = [];
  /** The arguments that a package manager adds to the end of the script. */
  appended: string[] = [];
  dialect: Dialect = systemDialect();
  /** As after `set -a`. */
  exportsAll = false;
  /** Those whose variables a wrapper has exported. */
  envFiles: string[] = [];
  /** The scripts that have led here. */
  callers: string[] = [];
  /** What package managers set, such as `npm_package_name`. Words see them, and a runner is not given them. */
  ofManager: Record<string, string> = {};
  readonly #inherited: NodeJS.ProcessEnv;
  #values = new Map<string, string | undefined>();
  #exported = new Set<string>();
  /** Set once something has run that may set any variable: those that have been set since. */
  #certain: Set<string> | undefined;

  constructor(folder: string, inherited: NodeJS.ProcessEnv) {
    this.folder = folder;
    this.#inherited = inherited;
  }

  subshell(): Shell {
    const copy = Object.assign(new Shell(this.folder, this.#inherited), this);
    copy.#values = new Map(this.#values);
    copy.#exported = new Set(this.#exported);
    copy.#certain = this.#certain && new Set(this.#certain);
    return copy;
  }

  /** What a process that this shell starts has of it. */
  child(): Shell {
    const child = this.subshell();
    child.#values = new Map([...this.#values].filter(([name]) => this.#isExported(name)));
    child.parameters = [];
    child.appended = [];
    child.exportsAll = false;
    return child;
  }

  /** What the script has exported. A variable that it has taken away has no value. */
  get changes(): [string, string | undefined][] {
    const exported = [...this.#values].filter(([name]) => this.#isExported(name));
    return exported.filter(([name, value]) => value !== undefined || this.#inherited[name] !== undefined);
  }

  get(name: string): string | undefined {
    if (/^[1-9]\d*$/.test(name)) return this.parameters[Number(name) - 1];
    if (name === "@" || name === "*") return this.parameters.join(" ");
    if (name === "PWD") return this.folder;
    if (!/^[a-z_]\w*$/i.test(name) || name === "RANDOM") return unknownValue(`$${name}`);
    const isManagers = /^npm_(package|lifecycle)_/.test(name);
    if (this.#certain && !this.#certain.has(name) && !isManagers) return unknownValue(`$${name}`);
    if (this.#values.has(name)) return this.#values.get(name);
    if (Object.hasOwn(this.ofManager, name)) return this.ofManager[name];
    // Those that tsgo has inherited are of the script that started it.
    return isManagers ? undefined : this.#inherited[name];
  }

  set(name: string, value: string | undefined): void {
    this.#values.set(name, value);
    this.#certain?.add(name);
    if (this.exportsAll) this.#exported.add(name);
  }

  export(name: string, value?: string): void {
    if (value !== undefined) this.set(name, value);
    this.#exported.add(name);
  }

  unset(name: string): void {
    this.set(name, undefined);
    this.#exported.delete(name);
  }

  /** Whether a process that it starts is known to have this variable. */
  exports(name: string): boolean {
    const value = this.#values.has(name) ? this.#values.get(name) : this.#inherited[name];
    return value !== undefined && this.#isExported(name);
  }

  /** Call after what may have set any variable. */
  doubtVariables(): void {
    this.#certain = new Set();
  }

  /** A folder that is not there is one that the script makes. */
  changeFolder(path: string): void {
    const folder = resolve(this.folder, path);
    const isKnown = !isUnknown(folder) && kindAt(folder) === "folder";
    this.folder = isKnown ? folder : unknownValue(this.source);
  }

  #isExported(name: string): boolean {
    return this.#exported.has(name) || this.#inherited[name] !== undefined;
  }
}
