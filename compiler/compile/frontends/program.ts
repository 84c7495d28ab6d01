// The reference front end: TypeScript 6 through @rollup/plugin-typescript, one program for a tsconfig.
import { join, parse } from "node:path";
import type { Plugin, PluginContext, SourceDescription } from "rollup";
import type { Program } from "typescript";
import { requireCompiled } from "../../cache/compiled-code.ts";
import { BuildError } from "../../diagnostic.ts";
import { requireOwn } from "../../installation.ts";
import { showDependencies } from "../../resolve/yarn/node-modules-view.ts";
import { isUnderPnp } from "../../resolve/yarn/pnp.ts";
import type { Emitted } from "../../syntax/emitted.ts";
import { lazy } from "../../util/memoize.ts";

export interface ProgramOutput {
  /** By absolute path. */
  emitted: Record<string, Emitted>;
  /** Every file that the program read, but for TypeScript's own libraries. */
  inputs: string[];
}

export const emitOverrides = (tempDir: string): object => ({
  // The types are checked elsewhere, once.
  noCheck: true,
  noEmit: false,
  noEmitOnError: false,
  target: "es2022",
  sourceMap: true,
  preserveConstEnums: true,
  allowJs: false,
  checkJs: false,
  resolveJsonModule: false,
  outDir: join(tempDir, "out"),
  rootDir: parse(tempDir).root,
});

export const loadTypeScript = lazy(() => {
  const typescript = requireCompiled("typescript") as typeof import("typescript");
  if (isUnderPnp) showDependencies(typescript.sys);
  return typescript;
});

export async function emitProgram(tsconfig: string): Promise<ProgramOutput> {
  const { rollup } = requireCompiled("rollup") as typeof import("rollup");
  const typescriptPlugin = requireOwn("@rollup/plugin-typescript") as (options: object) => Plugin;
  const output: ProgramOutput = { emitted: {}, inputs: [] };
  const complaints: string[] = [];
  let program: Program | undefined;
  try {
    const plugin = typescriptPlugin({
      tsconfig,
      typescript: loadTypeScript(),
      include: [/\.[mc]?tsx?$/],
      filterRoot: false,
      transformers: (created: Program) => {
        program = created;
        return {};
      },
    });
    const load = plugin.load as (this: PluginContext, id: string) => Promise<SourceDescription | null>;
    // The plugin compiles the whole program as the build starts. We take each file's output from it, and leave
    // making the objects to the step that both front ends share.
    const collector: Plugin = {
      name: "tsgo-collect",
      resolveId: (id) => id,
      async load() {
        for (const file of program!.getSourceFiles()) {
          if (program!.isSourceFileDefaultLibrary(file)) continue;
          const path = join(file.fileName);
          output.inputs.push(path);
          const loaded = file.isDeclarationFile ? null : await load.call(this, path);
          if (!loaded) continue;
          const { mappings, names } = JSON.parse(String(loaded.map)) as Emitted["maps"][number];
          output.emitted[path] = {
            code: withoutMapComment(loaded.code),
            maps: [{ mappings, names }],
          };
        }
        return "";
      },
    };
    const build = await rollup({
      input: "\0program",
      plugins: [collector, plugin],
      onLog: (_, { message }) => complaints.push(message),
    });
    await build.close();
  } catch (error) {
    const complaint = complaints[0] ?? (error as Error).message;
    const cause = complaint.replace(/^.*plugin-typescript:? /, "");
    throw new BuildError({ message: `TypeScript cannot compile this project: ${cause}` });
  }
  return output;
}

/** When it writes a map, TypeScript ends the code with a line that names it. */
export function withoutMapComment(code: string): string {
  return code.slice(0, code.trimEnd().lastIndexOf("\n") + 1);
}
