// The closed list of Vitest's configurations under which our compiler makes of JavaScript and TypeScript what Vite would.
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { lazy, memoize } from "../../util/memoize.ts";
import type { Foreign } from "../probe/answers.ts";

const plainCompilerOptions =
  /^(target|sourcemap|legalComments|charset|jsx|jsxDev|jsxImportSource|jsxFactory|jsxFragment)$/;
const plainJsxOptions = /^(development|runtime|importSource|pragma|pragmaFrag)$/;
/** Vitest 2 and 3 list these themselves. None is about a dependency of the project's. */
const alwaysInlined = /^\/(\^\(\?!\.\*node_modules\)|vite\\w\*)/;

/** `vitest` is the folder of that package. The function takes a project's resolved configurations. */
export function plainnessJudge(vitest: string): (vite: Foreign, test: Foreign) => boolean {
  // Other authors name their plugins as Vite does, so only its code and Vitest's can tell which are theirs.
  const ownCode = lazy(() => {
    const vite = dirname(createRequire(join(vitest, "package.json")).resolve("vite/package.json"));
    return [join(vite, "dist/node"), join(vitest, "dist")].flatMap(scriptsBelow);
  });
  const isOwn = memoize(
    (name): boolean =>
      /^(vitest(:|$)|builtin:|alias$)/.test(name) ||
      (name.startsWith("vite:") && ownCode().some((text) => quotes(text, name))),
  );
  const isPlainPlugin = ({ name = "", transform, load, resolveId }: Foreign): boolean =>
    !(transform || load || resolveId) || isOwn(name);
  return (vite, test) =>
    compilesPlainly(vite) && resolvesPlainly(vite) && dividesPlainly(test) && vite.plugins.every(isPlainPlugin);
}

function compilesPlainly({ oxc, esbuild, json }: Foreign): boolean {
  const options = oxc ?? esbuild;
  const hasOnly = (given: object, known: RegExp): boolean =>
    Object.entries(given).every(([name, value]) => value === undefined || known.test(name));
  return (
    options !== false &&
    hasOnly(options, plainCompilerOptions) &&
    (typeof options.jsx === "object" ? hasOnly(options.jsx, plainJsxOptions) : options.jsx !== "preserve") &&
    json?.namedExports !== false &&
    json?.stringify !== true
  );
}

function resolvesPlainly({
  resolve: { alias, mainFields, dedupe, preserveSymlinks, tsconfigPaths },
}: Foreign): boolean {
  const isPlainAlias = ({ replacement, customResolver }: Foreign): boolean =>
    typeof replacement === "string" && !customResolver;
  return alias.every(isPlainAlias) && mainFields.length + dedupe.length === 0 && !preserveSymlinks && !tsconfigPaths;
}

/** Whether the project's modules are inlined and its dependencies are not. */
function dividesPlainly({ server, deps }: Foreign): boolean {
  const { inline = [], external = [], fallbackCJS } = server?.deps ?? {};
  const inlinesNone = inline !== true && inline.every((pattern: unknown) => alwaysInlined.test(String(pattern)));
  return inlinesNone && external.length === 0 && !fallbackCJS && deps.moduleDirectories.length === 1;
}

function scriptsBelow(folder: string): string[] {
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".js"));
  return names.map((name) => readFileSync(join(folder, name), "latin1"));
}

function quotes(text: string, name: string): boolean {
  return ['"', "'", "`"].some((quote) => text.includes(quote + name + quote));
}
