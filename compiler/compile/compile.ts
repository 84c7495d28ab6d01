// From a source file's bytes to its object.
import type { ParseResult } from "oxc-parser";
import type { ImportBinding } from "../../runtime/protocol/image.ts";
import { decodeText } from "../disk/text.ts";
import { parseJson } from "../project/json-file.ts";
import { alignLines } from "./align.ts";
import { instrument } from "./coverage.ts";
import { type Emitted, mappingsOf } from "./emitted.ts";
import { transformFast } from "./fast.ts";
import type { Features } from "./features.ts";
import { convert } from "./formats.ts";
import { checkFileSize, largeSource, refusalFor } from "./limits.ts";
import { hoistInModule, hoistInScript } from "./mocks.ts";
import { emptyFacts, encodeObject } from "./object.ts";
import type { Recipe } from "./recipe.ts";
import { ReassignedImport } from "./rollup.ts";
import { readSource, type Source } from "./source.ts";
import { type Language, parse, parseWithoutTables } from "./syntax.ts";
import { tableFunctions } from "./tables.ts";
import type { Format } from "./touch-up.ts";
import { toCommonJsByTsc, transformByTsc } from "./transpile.ts";

/** Gives an object as the cache stores it. `fromProgram` is what the tsc front end made of the file. */
export async function compileObject(bytes: Buffer, recipe: Recipe, fromProgram?: Emitted): Promise<Buffer> {
  checkFileSize(bytes.length);
  try {
    return await compileBytes(bytes, recipe, fromProgram);
  } catch (error) {
    // The standard makes it an error only when the assignment runs, which the checks of a cycle provide.
    if (error instanceof ReassignedImport && !recipe.checksImports)
      return compileObject(bytes, { ...recipe, checksImports: true }, fromProgram);
    throw refusalFor(error) ?? error;
  }
}

async function compileBytes(bytes: Buffer, recipe: Recipe, fromProgram: Emitted | undefined): Promise<Buffer> {
  const { kind } = recipe;
  if (kind === "bytes") return encodeObject(emptyFacts(kind), { format: kind, code: bytes.toString("base64") });
  const text = decodeText(bytes);
  if (kind === "json") parseJson("", text, false);
  if (kind === "json" || kind === "text") return encodeObject(emptyFacts(kind), { format: kind, code: text });
  return compileCode(text, kind, recipe, fromProgram);
}

/** JavaScript on its way to a format. */
interface JavaScript {
  emitted: Emitted;
  isModule: boolean;
  /** The functions that stand for its tables. */
  tableCode: string;
  /** Whether it is too large for Rollup, and for a source map of each step. */
  isLarge: boolean;
}

async function compileCode(
  original: string,
  lang: Language,
  recipe: Recipe,
  fromProgram: Emitted | undefined,
): Promise<Buffer> {
  const source = readSource(withoutShebang(original), lang, recipe);
  const { features, written } = source.facts;
  if (lang.startsWith("ts") && !fromProgram) {
    const needsProgram = programNeed(features!, recipe);
    if (needsProgram !== undefined) return encodeObject({ ...source.facts, needsProgram }, {});
    source.facts.needsTsc = tscNeed(features!, recipe);
  }

  const { emitted: javaScript, isModule, tableCode, isLarge } = toJavaScript(source, fromProgram);
  const counted = recipe.coverAs === undefined ? undefined : instrument(javaScript, recipe.coverAs, isModule, source);
  const { emitted, format, hoists } = forMocks(counted?.emitted ?? javaScript, formatOf(source, isModule), recipe);
  const isTestCode = recipe.isTest || written.includes("tsgo/testing");
  const keepsTailFrames = isTestCode && Boolean(features?.hasTailCalls);
  const needs = { format, keepsTailFrames, checksImports: recipe.checksImports };
  const loadable = await convert(emitted, source, needs, isLarge);
  const isJestScript = format !== "system" && recipe.mocks?.endsWith("jest");
  if (isJestScript) loadable.emitted = hoistInScript(loadable.emitted);

  const mapped = {
    code: loadable.emitted.code,
    mappings: mappingsOf(loadable.emitted),
    indent: loadable.image?.indent,
  };
  // A test that quotes a function expects the text that a compiler prints.
  const keepsLines = recipe.isOwn && !isLarge && !features!.quotesFunction;
  const traits = { isPrinted: lang.startsWith("ts"), hasDecorators: Boolean(features?.hasDecorators) };
  const placed = keepsLines ? alignLines(mapped, traits) : mapped;

  const facts = { ...source.facts, ...loadable.facts, coverage: counted?.coverage };
  return encodeObject(facts, {
    ...loadable.image,
    format: facts.format,
    needsDeno: needsDeno(features) || undefined,
    hidesImport: facts.hidesImport,
    hoists: hoists || undefined,
    ...placed,
    code: placed.code + tableCode,
    aliases: recipe.isOwn ? lostNames(source, format) : undefined,
    source: recipe.isOwn ? original : undefined,
  });
}

/** The steps that a runner with mocks needs before a module is converted. */
function forMocks(
  emitted: Emitted,
  format: Format,
  recipe: Recipe,
): { emitted: Emitted; format: Format; hoists?: boolean } {
  if (recipe.mocks === "vitest" && format === "system") return { ...hoistInModule(emitted), format };
  if (recipe.mocks === "ts-jest" && format === "commonjs")
    return { emitted: toCommonJsByTsc(emitted, recipe.options), format: "script" };
  return { emitted, format };
}

/** It becomes a comment of the same length, so that no position moves. */
function withoutShebang(code: string): string {
  return code.replace(/^#!/, "//");
}

function toJavaScript(source: Source, fromProgram: Emitted | undefined): JavaScript {
  const { original, text, tables, lang, hasModuleSyntax, recipe } = source;
  const { features } = source.facts;
  const mustBeModule = recipe.format === "module";
  const isModule = mustBeModule || hasModuleSyntax || Boolean(features?.hasTopLevelAwait);
  if (fromProgram) return fromTsc(fromProgram, isModule, mustBeModule);
  const needsTransform = lang.startsWith("ts") || features?.needsLowering;
  const transform = source.facts.needsTsc === undefined ? transformFast : transformByTsc;
  const emitted = needsTransform ? transform(text, lang, isModule, recipe.options) : { code: text, maps: [] };
  return {
    emitted,
    isModule,
    tableCode: tableFunctions(original, tables),
    isLarge: emitted.code.length >= largeSource,
  };
}

function fromTsc(emitted: Emitted, wasModule: boolean, mustBeModule: boolean): JavaScript {
  const code = withoutShebang(emitted.code);
  const isLarge = code.length >= largeSource;
  const parseCode = (text: string): ParseResult => parse(text, "js", mustBeModule ? "module" : "unambiguous");
  const outline = isLarge ? parseWithoutTables(code, parseCode) : undefined;
  // TypeScript may have made CommonJS of it.
  const isModule = mustBeModule || (wasModule && (outline?.parsed ?? parseCode(code)).module.hasModuleSyntax);
  const tableCode = tableFunctions(code, outline?.tables ?? []);
  return { emitted: { ...emitted, code: outline?.text ?? code }, isModule, tableCode, isLarge };
}

function formatOf({ hasImportMeta, recipe, facts: { features } }: Source, isModule: boolean): Format {
  if (!isModule) return "script";
  const needsEsModule = recipe.format === "module" || hasImportMeta || features?.hasTopLevelAwait;
  if (needsEsModule || !features) return "system";
  return recipe.format === "commonjs" || features.usesCommonJs ? "commonjs" : "system";
}

/** The imports that may not go by their own names once compiled. */
function lostNames({ importBindings }: Source, format: Format): ImportBinding[] | undefined {
  const lost = importBindings.filter(([local, , name]) => format !== "system" || local !== name);
  return lost.length > 0 ? lost : undefined;
}

function needsDeno(features: Features | undefined): boolean | undefined {
  return features?.usesDenoTest || (features?.usesDeno && !features.sniffsDeno);
}

function programNeed({ needsProgram, hasDecorators }: Features, { options }: Recipe): string | undefined {
  const emitsMetadata = hasDecorators && options.experimentalDecorators && options.emitDecoratorMetadata;
  return emitsMetadata ? "emitDecoratorMetadata" : needsProgram;
}

function tscNeed({ needsTsc, hasDecorators }: Features, { options }: Recipe): string | undefined {
  return hasDecorators && !options.experimentalDecorators ? "standard decorators" : needsTsc;
}
