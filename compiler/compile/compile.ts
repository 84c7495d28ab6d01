// From a source file's bytes to its object.
import type { ParseResult } from "oxc-parser";
import { importHook, type ModuleImage } from "../../runtime/protocol/image.ts";
import { decodeText } from "../disk/text.ts";
import { parseJson } from "../project/json-file.ts";
import { instrument } from "./coverage.ts";
import { findDeclarations } from "./declarations.ts";
import { type Emitted, mappingsOf } from "./emitted.ts";
import { throwSyntaxErrors, transformFast } from "./fast.ts";
import { type Features, findFeatures } from "./features.ts";
import { emptyFacts, encodeObject, type ObjectFacts } from "./object.ts";
import type { Recipe } from "./recipe.ts";
import { findReferences } from "./references.ts";
import { type CommonJsStyle, toCommonJs, toSystem } from "./rollup.ts";
import { type Language, parse } from "./syntax.ts";
import { touchUp } from "./touch-up.ts";

/** Gives an object as the cache stores it. `fromProgram` is what the tsc front end made of the file. */
export async function compileObject(bytes: Buffer, recipe: Recipe, fromProgram?: Emitted): Promise<Buffer> {
  const { kind } = recipe;
  if (kind === "bytes") return encodeObject(emptyFacts(kind), { format: kind, code: bytes.toString("base64") });
  const text = decodeText(bytes);
  if (kind === "json") parseJson("", text, false);
  if (kind === "json" || kind === "text") return encodeObject(emptyFacts(kind), { format: kind, code: text });
  return compileCode(text, kind, recipe, fromProgram);
}

async function compileCode(
  source: string,
  lang: Language,
  recipe: Recipe,
  fromProgram: Emitted | undefined,
): Promise<Buffer> {
  const text = source.replace(/^#!/, "//");
  const isTypeScript = lang.startsWith("ts");
  const parsed = parseEitherWay(text, lang, recipe);
  const facts: ObjectFacts = { ...emptyFacts("cjs"), ...linksOf(parsed), usesBun: /\bBun\b/.test(text) || undefined };
  facts.hidesImport = /\b(eval|Function)\s*\([^()]*\bimport\s*\(/.test(text) || undefined;
  let references = findReferences(parsed, text);
  if (recipe.isOwn || lang !== "js") {
    const { topLevelNames, ...declarations } = findDeclarations(parsed, text);
    Object.assign(facts, declarations, { features: findFeatures(parsed, topLevelNames) });
  }
  const { features } = facts;
  const needsProgram = isTypeScript && !fromProgram ? programNeed(features!, recipe) : undefined;
  if (needsProgram !== undefined) return encodeObject({ ...facts, needsProgram }, {});

  let isModule = recipe.format === "module" || parsed.module.hasModuleSyntax || Boolean(features?.hasTopLevelAwait);
  let emitted: Emitted = { code: text, maps: [] };
  if (fromProgram) {
    emitted = { ...fromProgram, code: fromProgram.code.replace(/^#!/, "//") };
    isModule &&= recipe.format === "module" || parse(emitted.code, "js", "unambiguous").module.hasModuleSyntax;
  } else if (isTypeScript || features?.needsLowering) {
    emitted = transformFast(text, lang, isModule, recipe.options);
  }
  if (recipe.coverAs !== undefined)
    ({ emitted, coverage: facts.coverage } = instrument(emitted, recipe.coverAs, isModule));
  const isTestCode = recipe.isTest || facts.written.includes("tsgo/testing");
  const format = !isModule ? "script" : becomesCommonJs(parsed, recipe, features) ? "commonjs" : "system";
  emitted = touchUp(emitted, format, isTestCode && Boolean(features?.hasTailCalls));

  const image: Partial<ModuleImage> = {};
  if (format === "script") {
    const { computed } = references;
    if (emitted.code !== text)
      references = { ...findReferences(parse(emitted.code, "js", "commonjs"), emitted.code), computed };
    emitted.code = references.importOffsets.reduce(
      (code, at) => code.slice(0, at) + importHook + code.slice(at + importHook.length),
      emitted.code,
    );
  } else if (format === "commonjs") {
    const converted = await toCommonJs(emitted, commonJsStyle(parsed, recipe));
    emitted = converted.emitted;
    references.requires.push(...Object.keys(converted.imports).map((specifier) => ({ specifier, isOptional: false })));
    facts.types = converted.types;
  } else {
    const { emitted: system, topLevelAwait, ...links } = await toSystem(emitted);
    emitted = system;
    Object.assign(facts, links, { format: "esm" });
    const namespaces = namespaceSpecifiers(parsed);
    Object.assign(image, {
      stars: links.stars.length > 0 ? links.stars : undefined,
      namespaces: namespaces.length > 0 ? namespaces : undefined,
      topLevelAwait: topLevelAwait || undefined,
      hybrid: recipe.format !== "module" || undefined,
    });
  }
  const { requires, dynamicImports, workers, computed } = references;
  return encodeObject(
    { ...facts, requires, dynamicImports, workers, computed },
    {
      ...image,
      format: facts.format,
      needsDeno: features?.usesDenoTest || (features?.usesDeno && !features.sniffsDeno) || undefined,
      code: emitted.code,
      mappings: mappingsOf(emitted),
      source: recipe.isOwn ? source : undefined,
    },
  );
}

/** A file that could be either is tried as CommonJS, which allows more, and then as a module. */
function parseEitherWay(text: string, language: Language, { format, isOwn }: Recipe): ParseResult {
  const lang = language === "js" && isOwn ? "jsx" : language;
  let parsed = parse(text, lang, format === "module" ? "module" : "unambiguous");
  for (const sourceType of format === "module" ? [] : (["commonjs", "module"] as const)) {
    if (parsed.errors.length === 0) break;
    const retried = parse(text, lang, sourceType);
    if (retried.errors.length === 0) parsed = retried;
  }
  throwSyntaxErrors(parsed.errors, text);
  return parsed;
}

function programNeed({ needsProgram, hasDecorators }: Features, { options }: Recipe): string | undefined {
  if (hasDecorators && !options.experimentalDecorators) return "standard decorators";
  if (hasDecorators && options.emitDecoratorMetadata) return "emitDecoratorMetadata";
  return needsProgram;
}

function becomesCommonJs({ module }: ParseResult, { format }: Recipe, features: Features | undefined): boolean {
  if (format === "module" || module.importMetas.length > 0 || !features || features.hasTopLevelAwait) return false;
  return format === "commonjs" || Boolean(features.usesCommonJs);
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

function linksOf({ module }: ParseResult): Pick<ObjectFacts, "written" | "reexports"> {
  const passedOn = module.staticExports.flatMap(({ entries }) => entries).filter((entry) => entry.moduleRequest);
  return {
    written: [...new Set([...module.staticImports, ...passedOn].map(({ moduleRequest }) => moduleRequest!.value))],
    reexports: passedOn.flatMap(({ moduleRequest, importName, exportName }): ObjectFacts["reexports"] =>
      importName.name === null ? [] : [[moduleRequest!.value, importName.name, exportName.name ?? "default"]],
    ),
  };
}

function namespaceSpecifiers({ module }: ParseResult): string[] {
  const imported = module.staticImports.filter(({ entries }) =>
    entries.some(({ importName }) => importName.kind === "NamespaceObject"),
  );
  const exported = module.staticExports
    .flatMap(({ entries }) => entries)
    .filter(({ importName }) => importName.kind === "All");
  return [...imported, ...exported].map(({ moduleRequest }) => moduleRequest!.value);
}
