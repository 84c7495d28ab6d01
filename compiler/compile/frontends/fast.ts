// The fast front end: oxc, one file at a time.
import type { OxcError, TransformOptions } from "oxc-transform";
import { BuildError, positionAt } from "../../diagnostic.ts";
import { requireOwn } from "../../installation.ts";
import type { Emitted } from "../../syntax/emitted.ts";
import type { Language } from "../../syntax/parse.ts";
import type { EmitOptions } from "../options.ts";

export function transformFast(text: string, lang: Language, isModule: boolean, options: EmitOptions): Emitted {
  const { transformSync } = requireOwn("oxc-transform") as typeof import("oxc-transform");
  const assignsFields = options.useDefineForClassFields === false && lang.startsWith("ts");
  const { code, map, errors } = transformSync(`module.${lang}`, text, {
    lang,
    sourceType: isModule ? "module" : "commonjs",
    sourcemap: true,
    // Fields are assigned only if they are lowered, and 2021 is the last standard without them.
    target: assignsFields ? "es2021" : "es2022",
    assumptions: { setPublicClassFields: assignsFields },
    decorator: { legacy: options.experimentalDecorators, emitDecoratorMetadata: options.emitDecoratorMetadata },
    jsx: jsxOptions(options),
    typescript: {
      onlyRemoveTypeImports: options.verbatimModuleSyntax,
      removeClassFieldsWithoutInitializer: assignsFields,
      jsxPragma: options.jsxFactory,
      jsxPragmaFrag: options.jsxFragmentFactory,
    },
  });
  throwSyntaxErrors(errors, text);
  return { code, maps: map ? [map] : [] };
}

export function throwSyntaxErrors(
  errors: Pick<OxcError, "message" | "labels" | "helpMessage">[],
  text: string,
  hint?: string,
): void {
  const fatal = errors.filter((error) => !("severity" in error) || error.severity === "Error");
  if (fatal.length === 0) return;
  throw new BuildError(
    ...fatal.slice(0, 10).map(({ message, labels, helpMessage }) => ({
      ...positionAt(text, labels[0]?.start ?? 0),
      fault: "syntax" as const,
      message: `syntax error: ${message}${helpMessage ? ` (${helpMessage})` : ""}${hint ? `\n${hint}` : ""}`,
    })),
  );
}

function jsxOptions({ jsx, jsxFactory, jsxFragmentFactory, jsxImportSource }: EmitOptions): TransformOptions["jsx"] {
  if (jsx === "react") return { runtime: "classic", pragma: jsxFactory, pragmaFrag: jsxFragmentFactory, pure: false };
  return { runtime: "automatic", importSource: jsxImportSource, pure: false };
}
