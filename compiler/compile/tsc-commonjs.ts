// ts-jest's CommonJS is TypeScript's own: an import runs where it stands, and a module reads its exported variables
// through `exports`. Tests with mocks and spies rely on both, so TypeScript converts for them in Rollup's place.
import { afterStep, type Emitted } from "./emitted.ts";
import { loadTypeScript } from "./program.ts";
import type { EmitOptions } from "./recipe.ts";

export function toCommonJsByTsc(input: Emitted, { esModuleInterop = true }: EmitOptions): Emitted {
  const { transpileModule, ModuleKind, ScriptTarget } = loadTypeScript();
  const compilerOptions = {
    module: ModuleKind.CommonJS,
    target: ScriptTarget.ESNext,
    sourceMap: true,
    esModuleInterop,
    ignoreDeprecations: "6.0",
  };
  const { outputText, sourceMapText } = transpileModule(input.code, { fileName: "module.js", compilerOptions });
  return afterStep(input, outputText.replace(/\/\/# sourceMappingURL=\S*$/, ""), JSON.parse(sourceMapText!));
}
