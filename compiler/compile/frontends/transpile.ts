// TypeScript 6 on one file at a time.
import { afterStep, type Emitted } from "../../syntax/emitted.ts";
import type { Language } from "../../syntax/parse.ts";
import type { EmitOptions } from "../options.ts";
import { loadTypeScript, withoutMapComment } from "./program.ts";

/** For syntax that oxc does not compile as TypeScript does, but that no other file bears on. */
export function transformByTsc(text: string, lang: Language, _isModule: boolean, options: EmitOptions): Emitted {
  const isClassicJsx = options.jsx === "react";
  return transpile({ code: text, maps: [] }, `module.${lang}`, {
    ...options,
    ...(!isClassicJsx && { jsx: "react-jsx", jsxFactory: undefined, jsxFragmentFactory: undefined }),
    module: "preserve",
    target: "es2022",
    preserveConstEnums: true,
  });
}

/**
 * ts-jest's CommonJS is TypeScript's own: an import runs where it stands, and a module reads its exported variables
 * through `exports`. Tests with mocks and spies rely on both, so TypeScript converts for them in Rollup's place.
 */
export function toCommonJsByTsc(input: Emitted, { esModuleInterop = true }: EmitOptions): Emitted {
  return transpile(input, "module.js", { module: "commonjs", target: "esnext", esModuleInterop, alwaysStrict: false });
}

function transpile(input: Emitted, fileName: string, given: object): Emitted {
  const { transpileModule, convertCompilerOptionsFromJson } = loadTypeScript();
  const { options } = convertCompilerOptionsFromJson({ ...given, sourceMap: true, ignoreDeprecations: "6.0" }, "/");
  const { outputText, sourceMapText } = transpileModule(input.code, { fileName, compilerOptions: options });
  return afterStep(input, withoutMapComment(outputText), JSON.parse(sourceMapText!));
}
