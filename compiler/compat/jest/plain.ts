// The closed list of Jest's configurations under which our compiler makes what the project's transformers would.
// This is the part that the probe can tell. rules.ts adds what the project's files say.
import type { JestTransformer } from "../../compile/options.ts";
import type { Foreign } from "../probe/answers.ts";
import { isTsJest, tsJestOptionsOf } from "./ts-jest.ts";

const plainTsJestOptions = /^(tsconfig|diagnostics|isolatedModules|useESM)$/;
const emitOptionNames = /^(jsx|jsxImportSource|experimentalDecorators|esModuleInterop)$/;

export function isPlain(config: Foreign): boolean {
  const transforms: [pattern: string, path: string, options?: Foreign][] = config.transform ?? [];
  const tsJestOptions = transforms.filter(([, path]) => isTsJest(path)).map(([, , given]) => JSON.stringify(given));
  const isPlainTransform = ([, path, given = {}]: (typeof transforms)[number]): boolean =>
    isTsJest(path) ? isPlainTsJest(tsJestOptionsOf(config, given)) : isBabelJest(path) && hasOnly(given, /^$/);
  return !config.resolver && new Set(tsJestOptions).size <= 1 && transforms.every(isPlainTransform);
}

export function transformerAt(path: string): JestTransformer {
  if (isTsJest(path)) return "ts-jest";
  return isBabelJest(path) ? "babel-jest" : "other";
}

function isBabelJest(transformer: string): boolean {
  return /[\\/]node_modules[\\/]babel-jest[\\/]/.test(transformer);
}

function isPlainTsJest(options: Foreign): boolean {
  const { tsconfig, diagnostics } = options;
  return (
    hasOnly(options, plainTsJestOptions) &&
    tsconfig !== false &&
    hasOnly(tsconfig, emitOptionNames) &&
    hasOnly(diagnostics, /^(warnOnly|pretty)$/)
  );
}

function hasOnly(given: unknown, known: RegExp): boolean {
  return typeof given !== "object" || Object.keys(given ?? {}).every((name) => known.test(name));
}
