// What a tsconfig means once the defaults of the project's own TypeScript are filled in.
import { dirname, join } from "node:path";
import { kindAt } from "../disk/files.ts";
import { ancestors } from "../disk/paths.ts";
import type { Project } from "./project.ts";
import type { CompilerOptions, TsConfig } from "./tsconfig-file.ts";

export interface OwnTypeScript {
  major: number;
  /** The installed one, or else the range that is asked for. */
  version: string;
  /** Its folder, if it is installed. */
  dir?: string;
}

/** The TypeScript that the project asks for. One that merely came along with tsgo does not count. */
export function ownTypeScript(project: Project, from: string): OwnTypeScript | undefined {
  const folders = ancestors(from);
  const range = folders
    .flatMap((folder) =>
      ["devDependencies", "dependencies"].map((key) => project.packageJsonIn(folder)?.value(key, "typescript")),
    )
    .find((value) => typeof value === "string");
  if (range === undefined) return undefined;
  const manifest = folders.map((folder) => join(folder, "node_modules/typescript/package.json")).find(kindAt);
  const version = manifest === undefined ? range : String(project.jsonFile(manifest).value("version"));
  return { major: Number(/\d+/.exec(version)?.[0] ?? 5), version, dir: manifest && dirname(manifest) };
}

const impliedTargets: Record<string, string> = {
  node16: "es2022",
  node18: "es2022",
  node20: "es2023",
  nodenext: "esnext",
};

export function isNodeModuleKind(module: unknown): boolean {
  return typeof module === "string" && module in impliedTargets;
}

/** Spells out the defaults that TypeScript 6 changed, so that a project written for 5 means what it meant. */
export function effectiveOptions({ options, path }: TsConfig, own: OwnTypeScript | undefined): CompilerOptions {
  if (path === undefined || (own && own.major >= 6)) return options;
  const target = String(options.target ?? impliedTargets[String(options.module)] ?? "es5");
  const impliesCommonJs = /^es[35]$/.test(target) && options.moduleResolution !== "bundler";
  const module = options.module ?? (impliesCommonJs ? "commonjs" : "preserve");
  const filled: CompilerOptions = {
    strict: false,
    noUncheckedSideEffectImports: false,
    useDefineForClassFields: !/^es([356]|201\d|202[01])$/.test(target),
    esModuleInterop: module !== "commonjs",
    module,
  };
  if (module === "commonjs") filled.moduleResolution = "node10";
  if (path.endsWith("jsconfig.json")) filled.allowJs = true;
  for (const [key, value] of Object.entries(options)) if (value !== undefined) filled[key] = value;
  return filled;
}
