// From a source file's bytes to its object.
import type { ParseResult } from "oxc-parser";
import { importHook, type ModuleImage } from "../../runtime/protocol/image.ts";
import { decodeText } from "../disk/text.ts";
import { parseJson } from "../project/json-file.ts";
import { instrument } from "./coverage.ts";
import { findExports } from "./declarations.ts";
import { type Emitted, mappingsOf } from "./emitted.ts";
import { throwSyntaxErrors, transformFast } from "./fast.ts";
import { type Features, findFeatures } from "./features.ts";
import { largeToCommonJs, largeToSystem } from "./large-module.ts";
import { checkCodeSize, checkFileSize, largeSource, refusalFor } from "./limits.ts";
import { namespaceSpecifiers, reexportsOf, staticSpecifiers } from "./module-record.ts";
import { findNearMisses } from "./near-misses.ts";
import { emptyFacts, encodeObject, type ObjectFacts } from "./object.ts";
import type { Recipe } from "./recipe.ts";
import { findReferences, type References } from "./references.ts";
import { type CommonJsStyle, toCommonJs, toSystem } from "./rollup.ts";
import { findRunnerUse } from "./runner-use.ts";
import { type Language, type Outline, parse, parseWithoutTables } from "./syntax.ts";
import { lengthOf, tableFunctions } from "./tables.ts";
import { readTopLevel } from "./top-level.ts";
import { type Format, touchUp, touchUpLarge } from "./touch-up.ts";
import { hidesImport, usesBun } from "./untracked.ts";

/** Gives an object as the cache stores it. `fromProgram` is what the tsc front end made of the file. */
export async function compileObject(bytes: Buffer, recipe: Recipe, fromProgram?: Emitted): Promise<Buffer> {
  checkFileSize(bytes.length);
  try {
    return await compileBytes(bytes, recipe, fromProgram);
  } catch (error) {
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

/** What parsing has shown of a source file. Its tree is not kept, so that a large one is freed before the next step. */
interface Source extends Omit<Outline, "parsed"> {
  original: string;
  lang: Language;
  recipe: Recipe;
  references: References;
  facts: ObjectFacts;
  hasModuleSyntax: boolean;
  hasImportMeta: boolean;
  namespaces: string[];
  /** Not for a dependency's JavaScript, which is never converted to CommonJS. */
  style?: CommonJsStyle;
}

/** Code in a format that the harness loads, and what converting it has shown. */
interface Loadable {
  emitted: Emitted;
  facts: Partial<ObjectFacts>;
  image?: Partial<ModuleImage>;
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

type Converter = (emitted: Emitted, source: Source, isLarge: boolean) => Loadable | Promise<Loadable>;

const converters: Record<Format, Converter> = {
  script: asScript,
  commonjs: asCommonJs,
  system: asSystem,
};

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
  }

  const { emitted: javaScript, isModule, tableCode, isLarge } = toJavaScript(source, fromProgram);
  const counted = recipe.coverAs === undefined ? undefined : instrument(javaScript, recipe.coverAs, isModule);
  const format = formatOf(source, isModule);
  const isTestCode = recipe.isTest || written.includes("tsgo/testing");
  const keepsTailFrames = isTestCode && Boolean(features?.hasTailCalls);
  const touchedUp = (isLarge ? touchUpLarge : touchUp)(counted?.emitted ?? javaScript, format, keepsTailFrames);
  const loadable = await converters[format](touchedUp, source, isLarge);

  const facts = { ...source.facts, ...loadable.facts, coverage: counted?.coverage };
  return encodeObject(facts, {
    ...loadable.image,
    format: facts.format,
    needsDeno: needsDeno(features) || undefined,
    code: loadable.emitted.code + tableCode,
    mappings: mappingsOf(loadable.emitted),
    source: recipe.isOwn ? original : undefined,
  });
}

/** It becomes a comment of the same length, so that no position moves. */
function withoutShebang(code: string): string {
  return code.replace(/^#!/, "//");
}

function readSource(original: string, lang: Language, recipe: Recipe): Source {
  const { text, tables, parsed } = parseWithoutTables(original, (code) => parseEitherWay(code, lang, recipe));
  throwSyntaxErrors(parsed.errors, text);
  checkCodeSize(text.length - lengthOf(tables), recipe.coverAs !== undefined);
  const references = findReferences(parsed, text);
  const written = staticSpecifiers(parsed);
  // The tree of a dependency's JavaScript is mostly never read, which saves much time.
  const isPlainDependency = !recipe.isOwn && lang === "js";
  const inStatements = isPlainDependency ? written : statementSpecifiers(parsed);
  const { requires, dynamicImports, workers, computed } = references;
  const facts: ObjectFacts = {
    ...emptyFacts("cjs"),
    requires,
    dynamicImports,
    workers,
    computed,
    written: [...new Set(written.map(({ value }) => value))],
    offsets: firstOffsets([...inStatements, ...references.specifiers]),
    reexports: reexportsOf(parsed),
    usesBun: usesBun(parsed, original) || undefined,
    hidesImport: hidesImport(parsed, original, tableFunctions(original, tables)) || undefined,
  };
  if (!isPlainDependency) {
    const topLevel = readTopLevel(parsed.program);
    facts.exports = findExports(parsed, text, topLevel);
    facts.features = findFeatures(parsed, new Set(topLevel.bindings.keys()));
    facts.runnerUse = findRunnerUse(parsed, Object.keys(facts.offsets), topLevel);
    if (recipe.isTest) facts.nearMisses = findNearMisses(parsed, text, topLevel);
  }
  return {
    original,
    text,
    tables,
    lang,
    recipe,
    references,
    facts,
    hasModuleSyntax: parsed.module.hasModuleSyntax,
    hasImportMeta: parsed.module.importMetas.length > 0,
    namespaces: namespaceSpecifiers(parsed),
    style: isPlainDependency ? undefined : commonJsStyle(parsed, recipe),
  };
}

/** Unlike the parser's summary, the tree has `export {} from` too. */
function statementSpecifiers({ program }: ParseResult): References["specifiers"] {
  return program.body.flatMap((statement) => ("source" in statement && statement.source ? [statement.source] : []));
}

function firstOffsets(specifiers: References["specifiers"]): ObjectFacts["offsets"] {
  const lastFirst = specifiers.toSorted((a, b) => b.start - a.start);
  return Object.fromEntries(lastFirst.map(({ value, start }) => [value, start]));
}

function toJavaScript(source: Source, fromProgram: Emitted | undefined): JavaScript {
  const { original, text, tables, lang, hasModuleSyntax, recipe } = source;
  const { features } = source.facts;
  const mustBeModule = recipe.format === "module";
  const isModule = mustBeModule || hasModuleSyntax || Boolean(features?.hasTopLevelAwait);
  if (fromProgram) return fromTsc(fromProgram, isModule, mustBeModule);
  const needsTransform = lang.startsWith("ts") || features?.needsLowering;
  const emitted = needsTransform ? transformFast(text, lang, isModule, recipe.options) : { code: text, maps: [] };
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

function needsDeno(features: Features | undefined): boolean | undefined {
  return features?.usesDenoTest || (features?.usesDeno && !features.sniffsDeno);
}

function asScript({ code, maps }: Emitted, source: Source): Loadable {
  const isUnchanged = code === source.text;
  const references = isUnchanged ? source.references : findReferences(parse(code, "js", "commonjs"), code);
  const { requires, dynamicImports, workers, importOffsets } = references;
  const starts = [0, ...importOffsets.toSorted((a, b) => a - b).map((at) => at + importHook.length)];
  const between = starts.map((start, index) => code.slice(start, (starts[index + 1] ?? Infinity) - importHook.length));
  const hooked = between.join(importHook);
  return { emitted: { code: hooked, maps }, facts: { requires, dynamicImports, workers } };
}

async function asCommonJs(input: Emitted, { style, facts }: Source, isLarge: boolean): Promise<Loadable> {
  const convert = isLarge ? largeToCommonJs : toCommonJs;
  const { emitted, imports, types } = await convert(input, style!);
  const formerImports = Object.keys(imports).map((specifier) => ({ specifier, isOptional: false }));
  return { emitted, facts: { types, requires: [...facts.requires, ...formerImports] } };
}

async function asSystem(input: Emitted, { namespaces, recipe }: Source, isLarge: boolean): Promise<Loadable> {
  const convert = isLarge ? largeToSystem : toSystem;
  const { emitted, topLevelAwait, ...links } = await convert(input);
  return {
    emitted,
    facts: { ...links, format: "esm" },
    image: {
      stars: links.stars.length > 0 ? links.stars : undefined,
      namespaces: namespaces.length > 0 ? namespaces : undefined,
      topLevelAwait: topLevelAwait || undefined,
      hybrid: recipe.format !== "module" || undefined,
    },
  };
}

/** A file that could be either is tried as CommonJS, which allows more, and then as a module. */
function parseEitherWay(text: string, language: Language, { format, isOwn }: Recipe): ParseResult {
  const lang = language === "js" && isOwn ? "jsx" : language;
  const parsed = parse(text, lang, format === "module" ? "module" : "unambiguous");
  if (parsed.errors.length > 0 && format !== "module") {
    for (const sourceType of ["commonjs", "module"] as const) {
      const retried = parse(text, lang, sourceType);
      if (retried.errors.length === 0) return retried;
    }
  }
  return parsed;
}

function programNeed({ needsProgram, hasDecorators }: Features, { options }: Recipe): string | undefined {
  if (hasDecorators && !options.experimentalDecorators) return "standard decorators";
  if (hasDecorators && options.emitDecoratorMetadata) return "emitDecoratorMetadata";
  return needsProgram;
}

function commonJsStyle({ module, program }: ParseResult, { options }: Recipe): CommonJsStyle {
  const usesOnlyNamespace = module.staticImports.filter(({ entries }) =>
    entries.every(({ importName }) => importName.kind === "NamespaceObject"),
  );
  const hoisted = program.body.flatMap((statement) =>
    statement.type === "ExportNamedDeclaration" && statement.declaration?.type === "FunctionDeclaration"
      ? [statement.declaration.id!.name]
      : [],
  );
  return {
    rawNamespaces:
      options.esModuleInterop === false ? usesOnlyNamespace.map(({ moduleRequest }) => moduleRequest.value) : [],
    // Rollup renames what would shadow a name that its own code uses.
    hoisted: hoisted.filter((name) => !/^(require|module|exports|Object|Promise|Symbol)$/.test(name)),
    hasExports: module.staticExports.some(({ entries }) => entries.some(({ isType }) => !isType)),
  };
}
