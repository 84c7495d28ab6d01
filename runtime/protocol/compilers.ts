import { anyOf } from "../host/runtime-flags.ts";

/** Left to their defaults, these only make TypeScript, JSX or its paths loadable, which our compiler has done. */
const compilers = anyOf(`(ts-node|tsx|tsm|tsimp|jiti|sucrase|amaro|ts-blank-space|esbuild-register)(/.*)?
  (@swc(-node)?/register|@esbuild-kit|@oxc-node/core|@babel/register|tsconfig-paths|source-map-support)(/.*)?`);

export function isCompiler(specifier: string): boolean {
  return compilers.test(specifier);
}

export function isCompilersFile(path: string): boolean {
  const [, ...inPackages] = path.replaceAll("\\", "/").split("node_modules/");
  return isCompiler(inPackages.at(-1) ?? "");
}
