// Rollup's two formats, made in place: the module's code stays as it is, inside a wrapper.
import { type Body, contextName, exportHook } from "./direct-body.ts";
import type { Request, Taken } from "./links.ts";
import type { CommonJsStyle } from "./rollup.ts";

/** What goes around a module's body. The head has no line break, so the body keeps its lines. */
export interface Wrapper {
  head: string;
  tail: string;
}

const quote = JSON.stringify;

/** A module with functions to export is a generator, whose first step exports them. */
export function systemWrapper(requests: Request[], names: string[], body: Body, topLevelAwait: boolean): Wrapper {
  const execute = `${topLevelAwait ? "async " : ""}function${body.hoisted ? "*" : ""} () {`;
  const variables = requests.flatMap(({ taken }) => taken.flatMap(({ local }) => (local ? `var ${local};` : [])));
  const tail = [
    `${bodyEnd(body)} },`,
    `setters: [${requests.map(setterOf).join()}] }; ${variables.join("")} }`,
    ...(requests.some(({ isStar }) => isStar) ? [starHelper(names)] : []),
    `return [${quote(requests.map(({ forLoader }) => forLoader))}, $tsgoLink];`,
  ];
  const link = `function $tsgoLink(${exportHook}, ${contextName}) { "use strict";`;
  return { head: `${link} return { execute: ${execute} ${body.hoisted ? firstStep : ""}`, tail: tail.join("\n") };
}

function starHelper(names: string[]): string {
  return `function $tsgoOthers(from) {
  const own = ${quote(Object.fromEntries(["default", ...names].map((name) => [name, 0])))};
  const others = { __proto__: null };
  for (const name in from) if (own[name] !== 0) others[name] = from[name];
  return others;
}`;
}

/** All that it passes on goes in one call, so that no importer sees a mix of old and new. */
function setterOf({ taken, isStar }: Request): string {
  const valueOf = ({ name }: Taken): string => (name === "*" ? "$tsgoFrom" : `$tsgoFrom[${quote(name)}]`);
  const assignments = taken.filter(({ local }) => local).map((entry) => `${entry.local} = ${valueOf(entry)};`);
  const members = taken.filter(({ local }) => !local).map((entry) => `[${quote(entry.exportedAs)}]: ${valueOf(entry)}`);
  if (isStar) members.push("...$tsgoOthers($tsgoFrom)");
  const passOn = members.length > 0 ? `${exportHook}({ ${members.join()} });` : "";
  return `($tsgoFrom) => { ${assignments.join("")}${passOn} }`;
}

export function commonJsWrapper(
  requests: Request[],
  body: Body,
  { rawNamespaces, hasExports }: CommonJsStyle,
): Wrapper {
  const links = requests.flatMap(({ specifier, taken, isStar }, index) => {
    const module = `$tsgoModules[${index}]`;
    const getters = taken.map(({ name, local, exportedAs }) => {
      const isAsItIs = rawNamespaces.includes(specifier) || (name !== "*" && name !== "default");
      const owner = isAsItIs ? module : `$tsgoInterop(${module})`;
      const value = name === "*" ? owner : `${owner}[${quote(name)}]`;
      return `$tsgoDefine(${local ? "$tsgoImports" : "exports"}, ${quote(local ?? exportedAs)}, () => ${value});`;
    });
    return { getters, star: isStar ? `$tsgoCopy(exports, ${module});` : "" };
  });
  // `with` makes each import live, with no edit where it is read.
  const scope = requests.some(({ taken }) => taken.some(({ local }) => local)) ? "with ($tsgoImports) " : "";
  return {
    head: `var $tsgoImports = { __proto__: null }; ${scope}var $tsgoSteps = function* () { "use strict"; ${firstStep}`,
    tail: `${bodyEnd(body)} }();
    ${commonJsHelpers}
    ${hasExports ? 'Object.defineProperty(exports, "__esModule", { value: true });' : ""}
    $tsgoSteps.next();
    var $tsgoModules = ${quote(requests.map(({ specifier }) => specifier))}.map((specifier) => require(specifier));
    ${links.flatMap(({ getters }) => getters).join("")}${links.map(({ star }) => star).join("")}
    $tsgoSteps.next();`,
  };
}

const commonJsHelpers = `
    function ${exportHook}(name, value) {
      Object.defineProperty(exports, name, { value, enumerable: true, writable: true, configurable: true });
    }
    function $tsgoDefine(target, name, get) {
      Object.defineProperty(target, name, { get, enumerable: true, configurable: true });
    }
    function $tsgoCopy(target, from) {
      for (const name of Object.keys(from ?? {}))
        if (name !== "default" && !Object.hasOwn(target, name)) $tsgoDefine(target, name, () => from[name]);
      return target;
    }
    var $tsgoNamespaces = new Map();
    function $tsgoInterop(from) {
      if (from?.__esModule) return from;
      if (!$tsgoNamespaces.has(from)) $tsgoNamespaces.set(from, $tsgoCopy({ __proto__: null, default: from }, from));
      return $tsgoNamespaces.get(from);
    }`;

const firstStep = "$tsgoHoist(); yield; ";

function bodyEnd({ hoisted, helpers }: Body): string {
  return `\n;${helpers}function $tsgoHoist() { ${hoisted} }`;
}
