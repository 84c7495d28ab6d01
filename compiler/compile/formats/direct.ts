// Rollup's two formats, made in place: for a large module, as Rollup needs several hundred times its size in memory,
// and for a simple one, on which a whole build would be wasted.
import type { Node, ParseResult } from "oxc-parser";
import { importHook } from "../../../runtime/protocol/image.ts";
import type { Emitted } from "../../syntax/emitted.ts";
import { parse } from "../../syntax/parse.ts";
import { awaitsAtTopLevel, importedName, keyName } from "../../syntax/tree.ts";
import { groupBy } from "../../util/group-by.ts";
import { type Body, exportHook, toBody } from "./direct-body.ts";
import type { CommonJsStyle, Converted } from "./rollup.ts";
import type { SimpleModule } from "./simple.ts";

/** One value that is taken from another module. The name "*" stands for its namespace. */
interface Taken {
  specifier: string;
  name: string;
  local?: string;
  exportedAs?: string;
}

interface Analysis {
  links: Omit<Converted, "emitted">;
  taken: Taken[];
  body: Body;
}

const quote = JSON.stringify;

export interface System extends Converted {
  topLevelAwait: boolean;
  /** How much of the first line is the wrapper's, where no map says so. */
  indent?: number;
}

export function largeToSystem(emitted: Emitted): System {
  const parsed = parse(emitted.code, "js", "module");
  return systemOf(emitted, parsed, analyseLarge(emitted.code, parsed), awaitsAtTopLevel(parsed.program));
}

export function simpleToSystem(emitted: Emitted, { parsed, names }: SimpleModule): System {
  const body = toBody(emitted.code, parsed, false);
  // As Rollup does, this leaves out the imports that nothing uses.
  const isUsed = ({ local }: Taken): boolean => local === undefined || names.has(local);
  return systemOf(emitted, parsed, analyse(parsed, body, isUsed), false);
}

function systemOf({ maps }: Emitted, { module }: ParseResult, analysis: Analysis, topLevelAwait: boolean): System {
  const { links, taken, body } = analysis;
  const bySpecifier = groupBy(taken, ({ specifier }) => specifier);
  const specifiers = Object.keys(links.imports);
  const setters = specifiers.map((specifier) =>
    setterOf(bySpecifier.get(specifier) ?? [], links.stars.includes(specifier)),
  );
  const variables = taken.flatMap(({ local }) => (local ? `var ${local};` : []));
  const usesContext = module.dynamicImports.length + module.importMetas.length > 0;
  const head = `function $link$(${exportHook}, ${importHook}) { "use strict"; return { execute: ${topLevelAwait ? "async " : ""}function* () { ${firstStep}`;
  const code = [
    `${head}${secondStep(body)} },`,
    `setters: [${setters.join()}] }; ${variables.join("")} }`,
    ...(links.stars.length > 0 ? [starHelper(links.names)] : []),
    `return [${quote(specifiers)}, ${usesContext ? linkWithContext : "$link$"}];`,
  ].join("\n");
  return { ...links, emitted: { code, maps }, topLevelAwait, indent: head.length };
}

const linkWithContext =
  "(send, context) => $link$(send, Object.assign((...all) => context.import(...all), { meta: context.meta }))";

function starHelper(names: string[]): string {
  return `function $others$(from) {
  const own = ${quote(Object.fromEntries(["default", ...names].map((name) => [name, 0])))};
  const others = { __proto__: null };
  for (const name in from) if (own[name] !== 0) others[name] = from[name];
  return others;
}`;
}

/** All that it passes on goes in one call, so that no importer sees a mix of old and new. */
function setterOf(taken: Taken[], isStar: boolean): string {
  const valueOf = ({ name }: Taken): string => (name === "*" ? "$from$" : `$from$[${quote(name)}]`);
  const assignments = taken.filter(({ local }) => local).map((entry) => `${entry.local} = ${valueOf(entry)};`);
  const members = taken.filter(({ local }) => !local).map((entry) => `${quote(entry.exportedAs)}: ${valueOf(entry)}`);
  if (isStar) members.push("...$others$($from$)");
  const passOn = members.length > 0 ? `${exportHook}({ ${members.join()} });` : "";
  return `($from$) => { ${assignments.join("")}${passOn} }`;
}

export function largeToCommonJs({ code, maps }: Emitted, { rawNamespaces, hasExports }: CommonJsStyle): Converted {
  const { links, taken, body } = analyseLarge(code, parse(code, "js", "module"));
  const specifiers = Object.keys(links.imports);
  const moduleOf = (specifier: string): string => `$modules$[${specifiers.indexOf(specifier)}]`;
  const getters = taken.map(({ specifier, name, local, exportedAs }) => {
    const isAsItIs = rawNamespaces.includes(specifier) || (name !== "*" && name !== "default");
    const owner = isAsItIs ? moduleOf(specifier) : `$interop$(${moduleOf(specifier)})`;
    const value = name === "*" ? owner : `${owner}[${quote(name)}]`;
    return `$define$(${local ? "$imports$" : "exports"}, ${quote(local ?? exportedAs)}, () => ${value});`;
  });
  const stars = links.stars.map((specifier) => `$copy$(exports, ${moduleOf(specifier)});`);
  // Only `with` makes an import live without knowing which names refer to it.
  const scope = taken.some(({ local }) => local) ? "with ($imports$) " : "";
  const generator = `function* () { "use strict"; ${firstStep}${secondStep(body)} }`;
  const wrapper = `var $imports$ = { __proto__: null }; ${scope}var $steps$ = ${generator}();
    ${commonJsHelpers}
    ${hasExports ? 'Object.defineProperty(exports, "__esModule", { value: true });' : ""}
    $steps$.next();
    var $modules$ = ${quote(specifiers)}.map((specifier) => require(specifier));
    ${getters.join("")}${stars.join("")}
    $steps$.next();`;
  return { ...links, emitted: { code: wrapper, maps } };
}

const commonJsHelpers = `
    function ${exportHook}(name, value) {
      Object.defineProperty(exports, name, { value, enumerable: true, writable: true, configurable: true });
    }
    function $define$(target, name, get) {
      Object.defineProperty(target, name, { get, enumerable: true, configurable: true });
    }
    function $copy$(target, from) {
      for (const name of Object.keys(from ?? {}))
        if (name !== "default" && !Object.hasOwn(target, name)) $define$(target, name, () => from[name]);
      return target;
    }
    var $namespaces$ = new Map();
    function $interop$(from) {
      if (from?.__esModule) return from;
      if (!$namespaces$.has(from)) $namespaces$.set(from, $copy$({ __proto__: null, default: from }, from));
      return $namespaces$.get(from);
    }`;

/** A module is a generator, whose first step exports its functions. Its code starts on the first line. */
const firstStep = "$hoist$(); yield; ";

function secondStep({ hoisted, code }: Body): string {
  return `${code}\nfunction $hoist$() { ${hoisted} }`;
}

function analyseLarge(code: string, parsed: ParseResult): Analysis {
  const body = toBody(code, parsed, true);
  // With an `eval` in sight the variables live on the heap. So many would not fit in a frame of the stack.
  return analyse(parsed, { ...body, code: `${body.code}\n;() => eval("");` }, () => true);
}

function analyse({ program }: ParseResult, body: Body, isUsed: (entry: Taken) => boolean): Analysis {
  const statements = program.body;
  const imported = statements.flatMap(takenBy).filter(isUsed);
  const taken = [...imported, ...passedOn(statements, imported)];
  const names = new Set([...body.names, ...taken.flatMap(({ exportedAs }) => exportedAs ?? [])]);
  const links: Analysis["links"] = { imports: {}, types: {}, names: [...names], stars: [] };
  for (const statement of statements) {
    if (!("source" in statement) || !statement.source) continue;
    const specifier = statement.source.value;
    const type = statement.attributes.find(({ key }) => keyName(key) === "type");
    links.imports[specifier] = [];
    if (type) links.types[specifier] = type.value.value;
    if (statement.type === "ExportAllDeclaration" && !statement.exported) links.stars.push(specifier);
  }
  for (const { specifier, name } of imported) links.imports[specifier]!.push(name);
  return { links, taken, body };
}

function takenBy(statement: Node): Taken[] {
  if (!("source" in statement) || statement.type === "ImportExpression" || statement.type === "TSImportType") return [];
  const specifier = statement.source?.value;
  if (specifier === undefined) return [];
  if (statement.type === "ExportAllDeclaration")
    return statement.exported ? [{ specifier, name: "*", exportedAs: keyName(statement.exported) }] : [];
  return statement.specifiers.map((entry) => {
    if (entry.type === "ExportSpecifier")
      return { specifier, name: keyName(entry.local), exportedAs: keyName(entry.exported) };
    return { specifier, name: importedName(entry), local: entry.local.name };
  });
}

/** The imports that an `export { … }` passes on. */
function passedOn(statements: Node[], imported: Taken[]): Taken[] {
  const byLocal = new Map(imported.map((entry) => [entry.local, entry]));
  const entries = statements.flatMap((statement) =>
    statement.type === "ExportNamedDeclaration" && !statement.source ? statement.specifiers : [],
  );
  return entries.flatMap(({ local, exported }) => {
    const entry = byLocal.get(keyName(local));
    return entry ? [{ ...entry, local: undefined, exportedAs: keyName(exported) }] : [];
  });
}
