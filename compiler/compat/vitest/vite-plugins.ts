// Which of a project's Vite plugins do what our compiler does not.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { lazy, memoize } from "../../util/memoize.ts";
import type { Foreign } from "../probe/answers.ts";

/** Vitest's and Rolldown's own, and those that only compile TypeScript or JSX, or follow a tsconfig's paths. */
const knownPlugins =
  /^(vitest(:|$)|builtin:|alias$|commonjs$|vite:react|vite:dts$|swc$|unplugin-swc|vite-tsconfig-paths|nx-vite-ts-paths|@tailwindcss\/)/;

/** `vitest` is the folder of that package. The function gives what to say of each such plugin. */
export function pluginJudge(vitest: string): (vite: Foreign) => Promise<string[]> {
  // Other authors name their plugins as Vite does, so only its code and Vitest's can tell which are theirs.
  const ownCode = lazy(() => {
    const vite = dirname(createRequire(join(vitest, "package.json")).resolve("vite/package.json"));
    return [join(vite, "dist/node"), join(vitest, "dist")].flatMap(scriptsBelow);
  });
  const isOwn = memoize((name): boolean => name.startsWith("vite:") && ownCode().some((text) => quotes(text, name)));
  const isForeign = ({ name = "", transform, load, resolveId }: Foreign): boolean =>
    Boolean(transform || load || resolveId) && !knownPlugins.test(name) && !isOwn(name);
  return async ({ plugins, root }) => [
    ...plugins.filter(isForeign).map(({ name }: Foreign) => `the Vite plugin "${name}"`),
    ...((await runsBabel(plugins, root)) ? ["the babel option of Vite's plugin for React"] : []),
  ];
}

function scriptsBelow(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
  return names.map((name) => readFileSync(join(folder, name), "latin1"));
}

function quotes(text: string, name: string): boolean {
  return ['"', "'", "`"].some((quote) => text.includes(quote + name + quote));
}

/** That plugin hides its options, but leaves a file without JSX alone unless it has been given Babel plugins. */
async function runsBabel(plugins: Foreign[], root: string): Promise<boolean> {
  const transform = plugins.find(({ name }) => name === "vite:react-babel")?.transform;
  const handler = transform?.handler ?? transform;
  return Boolean(await handler?.call({}, "export {};", join(root, "module.ts"), { ssr: true }));
}
