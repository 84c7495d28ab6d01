// Deno fetches, locks and vendors remote modules. We only ask it where they are.
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { findDeno, runTool } from "../../tools.ts";
import type { DenoWorkspace } from "./workspace.ts";

export interface RemoteModule {
  specifier: string;
  local?: string;
  mediaType?: string;
  error?: string;
  npmPackage?: string;
  dependencies?: { specifier: string; code?: Resolved; type?: Resolved }[];
  typesDependency?: { dependency?: Resolved };
}

interface Resolved {
  specifier?: string;
  error?: string;
}

export interface NpmPackage {
  name: string;
  version: string;
  dependencies: string[];
  localPath?: string;
}

interface Info {
  roots: string[];
  modules: RemoteModule[];
  redirects: Record<string, string>;
  npmPackages?: Record<string, NpmPackage>;
}

/** Deno ends each file in its cache with a note of when it was fetched, which is no part of the module. */
export function withoutCacheNote(bytes: Buffer): Buffer {
  const start = bytes.lastIndexOf("\n// denoCacheMetadata=");
  return start < 0 ? bytes : bytes.subarray(0, start);
}

/** Its specifiers go on one command line. */
const largestBatch = 100;

export class RemoteModules {
  readonly modules = new Map<string, RemoteModule>();
  readonly npmPackages = new Map<string, NpmPackage>();
  readonly #redirects = new Map<string, string>();
  readonly #workspace: DenoWorkspace;
  readonly #tempDir: () => string;
  readonly #failures = new Map<string, string>();
  #batch: { specifiers: Set<string>; done: Promise<void> } | undefined;
  #previous: Promise<void> = Promise.resolve();

  constructor(workspace: DenoWorkspace, tempDir: () => string) {
    this.#tempDir = tempDir;
    this.#workspace = workspace;
  }

  /** The module that a `jsr:`, `npm:` or `http(s):` specifier leads to. */
  async find(specifier: string): Promise<RemoteModule> {
    if (!this.#known(specifier)) await this.#request(specifier);
    return this.#known(specifier) ?? { specifier, error: this.#failures.get(specifier) ?? "Deno did not resolve it" };
  }

  #known(specifier: string): RemoteModule | undefined {
    let final = specifier;
    for (let hops = 0; hops < 20 && this.#redirects.has(final); hops++) final = this.#redirects.get(final)!;
    return this.modules.get(final);
  }

  /** Requests that arrive together share one run of Deno, and runs take turns at the lock file. */
  #request(specifier: string): Promise<void> {
    if (!this.#batch || this.#batch.specifiers.size >= largestBatch) {
      const specifiers = new Set<string>();
      const done = this.#previous.then(() => this.#runBatch(specifiers));
      this.#previous = done;
      this.#batch = { specifiers, done };
    }
    this.#batch.specifiers.add(specifier);
    return this.#batch.done;
  }

  async #runBatch(specifiers: Set<string>): Promise<void> {
    await setImmediate();
    this.#batch = undefined;
    const wanted = [...specifiers].filter((specifier) => !this.#known(specifier));
    const areAllFound = wanted.length > 1 && (await this.#ask(wanted));
    if (areAllFound) return;
    // One bad specifier can fail a whole run, and must not take the others with it.
    for (const specifier of wanted) await this.#ask([specifier]);
  }

  async #ask(specifiers: string[]): Promise<boolean> {
    const deno = findDeno();
    const imports = specifiers.map(
      (specifier) =>
        `import ${JSON.stringify(specifier)}${specifier.endsWith(".json") ? ' with { type: "json" }' : ""};`,
    );
    const entry = `data:text/javascript,${encodeURIComponent(imports.join(""))}`;
    const { code, stdout, stderr } = deno
      ? await runTool(
          [deno, "info", "--json", "--allow-import", ...this.#workspace.configFlags, entry],
          this.#workspace.dir,
        )
      : { code: null, stdout: "", stderr: "remote modules are fetched by Deno: install it, and put it on the PATH" };
    if (code !== 0) {
      const cause = stderr.replace(/^Download .*\n|^error: |^\s+at data:.*/gm, "").trim();
      for (const specifier of specifiers) this.#failures.set(specifier, cause);
      return false;
    }
    const info = JSON.parse(stdout) as Info;
    const vendored = info.modules.filter(
      ({ specifier, local, error }) => /^https?:/.test(specifier) && !local && !error,
    );
    await this.#copyVendored(deno!, vendored);
    for (const module of info.modules) this.modules.set(module.specifier, module);
    for (const [from, to] of Object.entries(info.redirects)) this.#redirects.set(from, to);
    this.#noteInstalled(info);
    for (const [id, npmPackage] of Object.entries(info.npmPackages ?? {})) this.npmPackages.set(id, npmPackage);
    return true;
  }

  /** Where the user installs node_modules, Deno resolves an `npm:` specifier at once, and lists no redirect. */
  #noteInstalled({ roots }: Info): void {
    for (const { specifier, code } of this.modules.get(roots[0]!)?.dependencies ?? []) {
      if (code?.specifier?.startsWith("file:")) this.#redirects.set(specifier, code.specifier);
      if (code?.error !== undefined) this.#failures.set(specifier, code.error);
    }
  }

  /** Deno does not say which file holds a vendored module, but it gives the text of one that is imported as text. */
  async #copyVendored(deno: string, modules: RemoteModule[]): Promise<void> {
    if (modules.length === 0) return;
    const folder = mkdtempSync(join(this.#tempDir(), "vendored-"));
    const copyOf = (index: number): string => join(folder, String(index));
    const copies = modules.map(
      ({ specifier }, index) =>
        `import text${index} from ${JSON.stringify(specifier)} with { type: "text" };\n` +
        `Deno.writeTextFileSync(${JSON.stringify(copyOf(index))}, text${index});\n`,
    );
    writeFileSync(join(folder, "copy.js"), copies.join(""));
    const flags = [
      "--allow-import",
      "--allow-write",
      "--unstable-raw-imports",
      "--no-lock",
      ...this.#workspace.configFlags,
    ];
    const { code, stderr } = await runTool([deno, "run", ...flags, join(folder, "copy.js")], this.#workspace.dir);
    for (const [index, module] of modules.entries()) {
      module.local = code === 0 ? copyOf(index) : undefined;
      if (code !== 0) module.error = stderr.trim();
    }
  }
}
