// Deno compiles what only it can: `"jsx": "precompile"`, and a file that must have the very text that it would print.
import { mkdtempSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import { type Cache, cacheKey } from "../../cache/cache.ts";
import { BuildError } from "../../diagnostic.ts";
import type { CompilerOptions } from "../../project/tsconfig-file.ts";
import type { DenoWorkspace } from "../../resolve/deno/workspace.ts";
import type { Located } from "../../resolve/resolution.ts";
import type { Emitted } from "../../syntax/emitted.ts";
import { findDeno, runTool } from "../../tools.ts";
import { lazy } from "../../util/memoize.ts";

export class Precompiler {
  readonly #workspace: DenoWorkspace;
  readonly #cache: Cache;
  readonly #tempDir: () => string;
  /** Files take turns, or a large project would start hundreds of processes at once. */
  #previous: Promise<unknown> = Promise.resolve();

  constructor(workspace: DenoWorkspace, cache: Cache, tempDir: () => string) {
    this.#workspace = workspace;
    this.#cache = cache;
    this.#tempDir = tempDir;
  }

  /** Gives nothing for a file that is not to be precompiled, or if no Deno is there to do it. */
  async emit(
    { file, extension = extname(file) }: Located,
    source: Buffer,
    needsText: boolean,
  ): Promise<Emitted | undefined> {
    const isJsx = extension === ".tsx" || extension === ".jsx";
    if (!isJsx && !(needsText && extension === ".ts")) return undefined;
    const options = this.#workspace.compilerOptions(this.#workspace.memberOf(file));
    const deno = needsText || options.jsx === "precompile" ? await this.#capableDeno() : undefined;
    if (deno === undefined) return undefined;
    const key = cacheKey("precompiled", deno, statSync(deno).mtimeMs, options, extension, source.toString());
    const known = this.#cache.getJson<Emitted>(key);
    if (known) return known;
    const turn = this.#previous.then(() => this.#transpile(deno, `module${extension}`, source, options));
    this.#previous = turn.catch(() => undefined);
    const emitted = await turn;
    this.#cache.putJson(key, emitted);
    return emitted;
  }

  readonly #capableDeno = lazy(async (): Promise<string | undefined> => {
    const deno = findDeno();
    const help = deno && (await runTool([deno, "--help"], this.#workspace.dir)).stdout;
    return help?.includes("transpile") ? deno : undefined;
  });

  /** It works on a copy, so that the result depends on nothing but the text and the options. */
  async #transpile(deno: string, name: string, source: Buffer, compilerOptions: CompilerOptions): Promise<Emitted> {
    const folder = mkdtempSync(join(this.#tempDir(), "precompile-"));
    writeFileSync(join(folder, name), source);
    writeFileSync(join(folder, "deno.json"), JSON.stringify({ compilerOptions }));
    const flags = ["--quiet", "--config=deno.json", "--no-lock", "--source-map=separate", "--output=out.js"];
    const { code, stderr } = await runTool([deno, "transpile", ...flags, name], folder);
    if (code !== 0) throw new BuildError({ message: `Deno cannot precompile this file: ${stderr.trim()}` });
    const read = (output: string): string => readFileSync(join(folder, output), "utf8");
    const { mappings, names } = JSON.parse(read("out.js.map")) as Emitted["maps"][number];
    const emitted = { code: read("out.js"), maps: [{ mappings, names }] };
    // Deno leaves in syntax that the other runtimes may lack, but lowering that prints the whole file anew.
    if (name.endsWith(".ts") && !(await needsLowering(emitted.code))) return emitted;
    const { transformFast } = await import("../../compile/frontends/fast.ts");
    const lowered = transformFast(emitted.code, "js", true, {});
    return { code: lowered.code, maps: [...lowered.maps, ...emitted.maps] };
  }
}

async function needsLowering(code: string): Promise<boolean> {
  const [{ parse }, { findFeatures }] = await Promise.all([
    import("../../syntax/parse.ts"),
    import("../../scan/features.ts"),
  ]);
  return Boolean(findFeatures(parse(code, "js", "module"), new Set()).needsLowering);
}
