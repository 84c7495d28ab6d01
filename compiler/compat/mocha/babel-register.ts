// Whether @babel/register does more than our compiler, to any file of the project.
import { readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { anyOf } from "../../../runtime/host/runtime-flags.ts";
import type { Foreign } from "../probe/answers.ts";

/** Those for JSX and for decorators are not here: we would follow a tsconfig, and Babel does not. */
const plainItems =
  /node_modules[\\/]@babel[\\/](preset-(env|typescript)|plugin-(syntax-[\w-]+|transform-(modules-commonjs|typescript)))[\\/]/;
const harmlessOptions = anyOf("bugfixes modules targets");
/** Those that it compiles unless it is given options. */
const compiled = /\.(jsx?|es6?|[mc]js)$/;

/** Names the first plugin or preset that may. `overrides` and a nested .babelrc can give each file its own. */
export function changeByBabel(): string | undefined {
  const { loadPartialConfig } = createRequire(resolve("package.json"))("@babel/core");
  for (const filename of sourcesBelow(process.cwd())) {
    const loaded = loadPartialConfig({ filename, caller: { name: "@babel/register" } });
    const items: Foreign[] = [...(loaded?.options.presets ?? []), ...(loaded?.options.plugins ?? [])];
    const other = items.find((item) => !isPlain(item));
    if (other) return `the Babel plugin or preset "${other.file?.request ?? "(inline)"}"`;
  }
  return undefined;
}

function isPlain({ file, options }: Foreign): boolean {
  return (
    plainItems.test(file?.resolved ?? "") && Object.keys(options || {}).every((name) => harmlessOptions.test(name))
  );
}

function sourcesBelow(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.name === "node_modules" || entry.name.startsWith(".")) return [];
    if (entry.isDirectory()) return sourcesBelow(path);
    return compiled.test(entry.name) ? [path] : [];
  });
}
