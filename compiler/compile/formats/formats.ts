// From JavaScript to each format that the harness loads.
import type MagicString from "magic-string";
import { type ModuleImage, withImportHook } from "../../../runtime/protocol/image.ts";
import { BuildError } from "../../diagnostic.ts";
import type { ImportedName } from "../../scan/module-record.ts";
import { findReferences } from "../../scan/references.ts";
import { afterEdits, type Emitted, positionInSource } from "../../syntax/emitted.ts";
import { parse, parseStrictly } from "../../syntax/parse.ts";
import { awaitsAtTopLevel } from "../../syntax/tree.ts";
import type { ObjectFacts } from "../object.ts";
import type { Source } from "../source.ts";
import { detectNames } from "./commonjs-names.ts";
import { commonJsStandIns } from "./commonjs-stand-ins.ts";
import { type Body, toBody } from "./direct-body.ts";
import { commonJsWrapper, systemWrapper, type Wrapper } from "./direct.ts";
import { checkReads, unbindCalls } from "./import-checks.ts";
import { type Links, linksOf, requestsOf } from "./links.ts";
import { type ModuleTree, moduleTreeOf } from "./module-tree.ts";
import { suitsRollup } from "./rollup-choice.ts";
import { toCommonJs, toSystem } from "./rollup.ts";
import { keepTailFrames } from "./tail-frames.ts";

export type Format = "script" | "commonjs" | "system";

export interface Needs {
  format: Format;
  /** Whether it is too large for Rollup, and for a source map of each step. */
  isLarge: boolean;
  keepsTailFrames: boolean;
  checksImports?: boolean;
}

/** Code in a format that the harness loads, and what converting it has shown. */
interface Loadable {
  emitted: Emitted;
  facts: Partial<ObjectFacts>;
  image?: Partial<ModuleImage>;
}

export async function convert(given: Emitted, source: Source, needs: Needs): Promise<Loadable> {
  const { format, keepsTailFrames } = needs;
  const sourceType = format === "script" ? "commonjs" : "module";
  const input = keepsTailFrames
    ? edited(given, keepTailFrames(given.code, parse(given.code, "js", sourceType)), needs)
    : given;
  if (format === "script") return asScript(input, source);
  return format === "commonjs" ? asCommonJs(input, source, needs) : asSystem(input, source, needs);
}

/** No edit here moves a line, so a large module does without the map, which would cost too much. */
function edited(input: Emitted, edits: MagicString, { isLarge }: Needs): Emitted {
  return isLarge ? { ...input, code: edits.toString() } : afterEdits(input, edits);
}

function treeOf({ code }: Emitted, { isLarge }: Needs): ModuleTree {
  return moduleTreeOf(code, isLarge ? parse(code, "js", "module") : parseStrictly(code));
}

function asScript({ code, maps }: Emitted, source: Source): Loadable {
  const isUnchanged = code === source.text;
  const references = isUnchanged ? source.references : findReferences(parse(code, "js", "commonjs"), code);
  const { requires, dynamicImports, workers, importOffsets } = references;
  // A table may hold names that Node would find.
  const detected = source.tables.length > 0 ? undefined : detectNames(code);
  const emitted = { code: withImportHook(code, importOffsets), maps };
  return { emitted, facts: { requires, dynamicImports, workers, detected } };
}

async function asCommonJs(given: Emitted, { style, facts }: Source, needs: Needs): Promise<Loadable> {
  const tree = treeOf(given, needs);
  const requests = requestsOf(tree);
  const input = edited(given, unbindCalls(tree), needs);
  const inPlace = (): Emitted => {
    const body = bodyOf(input.code === tree.code ? tree : treeOf(input, needs), needs);
    return wrapped(input, body, commonJsWrapper(requests, body, style!), needs);
  };
  const emitted = needs.isLarge ? inPlace() : await toCommonJs(input, tree, style!);
  const formerImports = requests.map(({ specifier }) => ({ specifier, isOptional: false }));
  return { emitted, facts: { types: linksOf(requests, tree).types, requires: [...facts.requires, ...formerImports] } };
}

async function asSystem(given: Emitted, source: Source, needs: Needs): Promise<Loadable> {
  const checksReads = needs.checksImports && !needs.isLarge;
  const input = checksReads ? afterEdits(given, checkReads(treeOf(given, needs))) : given;
  const tree = treeOf(input, needs);
  refuseEarlyErrors(input, tree);
  const requests = requestsOf(tree);
  const links = linksOf(requests, tree);
  const topLevelAwait = awaitsAtTopLevel(tree.parsed.program);
  const awaits = topLevelAwait || undefined;
  const facts = { ...links, format: "esm" as const, awaits, unusedImports: unusedImports(links, source) };
  const image = systemImage(links, topLevelAwait, source);

  const byRollup = !needs.isLarge && suitsRollup(tree, topLevelAwait) ? await toSystem(input) : undefined;
  if (byRollup) return { emitted: byRollup, facts, image };
  const body = bodyOf(tree, needs);
  const { head, tail } = systemWrapper(requests, links.names, body, topLevelAwait);
  const wrapper = { head: (image.hybrid ? commonJsStandIns(tree) : "") + head, tail };
  return { emitted: wrapped(input, body, wrapper, needs), facts, image: { ...image, indent: wrapper.head.length } };
}

function bodyOf(tree: ModuleTree, { isLarge }: Needs): Body {
  const body = toBody(tree);
  // With an `eval` in sight the variables live on the heap. So many would not fit in a frame of the stack.
  return isLarge ? { ...body, helpers: `() => eval("");${body.helpers}` } : body;
}

function wrapped(input: Emitted, { edits, movesColumns }: Body, { head, tail }: Wrapper, needs: Needs): Emitted {
  const { code, maps } = movesColumns ? edited(input, edits, needs) : { ...input, code: edits.toString() };
  return { code: head + code + tail, maps };
}

/** Those that only a module's scopes show, such as a name that is declared twice. */
function refuseEarlyErrors(input: Emitted, { parsed }: ModuleTree): void {
  const [error] = parsed.errors;
  if (!error) return;
  const place = positionInSource(input, error.labels[0]?.start ?? 0);
  throw new BuildError({ ...place, fault: "syntax", message: `syntax error: ${error.message}` });
}

function unusedImports({ imports }: Links, { keptImports }: Source): ImportedName[] {
  // To the parser's summary, `import source` is an import of "default".
  const isUnused = ([specifier, name]: ImportedName): boolean =>
    imports[specifier]?.includes(name) === false && !imports[`${specifier}?module`];
  return keptImports.filter(isUnused);
}

function systemImage({ stars }: Links, topLevelAwait: boolean, source: Source): Partial<ModuleImage> {
  const { namespaces, lexical, options } = source;
  return {
    stars: stars.length > 0 ? stars : undefined,
    namespaces: namespaces.length > 0 ? namespaces : undefined,
    lexical: lexical.length > 0 ? lexical : undefined,
    topLevelAwait: topLevelAwait || undefined,
    hybrid: options.format !== "module" || undefined,
  };
}
