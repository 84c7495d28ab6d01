// From JavaScript to each format that the harness loads.
import { importHook, type ModuleImage } from "../../../runtime/protocol/image.ts";
import type { ImportedName } from "../../scan/module-record.ts";
import { findReferences } from "../../scan/references.ts";
import type { Emitted } from "../../syntax/emitted.ts";
import { parse } from "../../syntax/parse.ts";
import type { ObjectFacts } from "../object.ts";
import type { Source } from "../source.ts";
import { detectNames } from "./commonjs-names.ts";
import { largeToCommonJs, largeToSystem, simpleToSystem, type System } from "./direct.ts";
import { toCommonJs, toSystem } from "./rollup.ts";
import { asSimpleModule } from "./simple.ts";
import { type Needs, touchUp, touchUpLarge, withTailFrames } from "./touch-up.ts";

/** Code in a format that the harness loads, and what converting it has shown. */
interface Loadable {
  emitted: Emitted;
  facts: Partial<ObjectFacts>;
  image?: Partial<ModuleImage>;
}

export async function convert(input: Emitted, source: Source, needs: Needs, isLarge: boolean): Promise<Loadable> {
  const { format, keepsTailFrames, checksImports } = needs;
  if (format === "system" && !isLarge && !checksImports) {
    const emitted = keepsTailFrames ? withTailFrames(input) : input;
    const simple = asSimpleModule(emitted.code);
    if (simple) return asSystem(simpleToSystem(emitted, simple), source);
  }
  const emitted = (isLarge ? touchUpLarge : touchUp)(input, needs);
  if (format === "script") return asScript(emitted, source);
  if (format === "commonjs") return asCommonJs(emitted, source, isLarge);
  return asSystem(isLarge ? largeToSystem(emitted) : await toSystem(emitted), source);
}

function asScript({ code, maps }: Emitted, source: Source): Loadable {
  const isUnchanged = code === source.text;
  const references = isUnchanged ? source.references : findReferences(parse(code, "js", "commonjs"), code);
  const { requires, dynamicImports, workers, importOffsets } = references;
  const starts = [0, ...importOffsets.toSorted((a, b) => a - b).map((at) => at + importHook.length)];
  const between = starts.map((start, index) => code.slice(start, (starts[index + 1] ?? Infinity) - importHook.length));
  const hooked = between.join(importHook);
  // A table may hold names that Node would find.
  const detected = source.tables.length > 0 ? undefined : detectNames(code);
  return { emitted: { code: hooked, maps }, facts: { requires, dynamicImports, workers, detected } };
}

async function asCommonJs(input: Emitted, { style, facts }: Source, isLarge: boolean): Promise<Loadable> {
  const { emitted, imports, types } = await (isLarge ? largeToCommonJs : toCommonJs)(input, style!);
  const formerImports = Object.keys(imports).map((specifier) => ({ specifier, isOptional: false }));
  return { emitted, facts: { types, requires: [...facts.requires, ...formerImports] } };
}

function asSystem({ emitted, topLevelAwait, indent, ...links }: System, source: Source): Loadable {
  const { namespaces, keptImports, lexical, options } = source;
  const isUnused = ([specifier, name]: ImportedName): boolean => links.imports[specifier]?.includes(name) === false;
  // To the parser's summary, `import source` is an import of "default".
  const unusedImports = keptImports.filter(isUnused).filter(([specifier]) => !links.imports[`${specifier}?module`]);
  return {
    emitted,
    facts: { ...links, format: "esm", unusedImports },
    image: {
      indent,
      stars: links.stars.length > 0 ? links.stars : undefined,
      namespaces: namespaces.length > 0 ? namespaces : undefined,
      lexical: lexical.length > 0 ? lexical : undefined,
      topLevelAwait: topLevelAwait || undefined,
      hybrid: options.format !== "module" || undefined,
    },
  };
}
