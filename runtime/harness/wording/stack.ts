// Makes stacks and log lines name TypeScript positions. A source map is decoded only when it is first needed.
import { LEAST_UPPER_BOUND, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";
import { binaryPath, container } from "../../host/container.ts";
import { Error } from "../../host/originals.ts";
import { harnessName, type ModuleImage } from "../../protocol/image.ts";
import { errorHeadline, safeProperty } from "./value.ts";

export interface Place {
  module: ModuleImage;
  line: number;
  column: number;
}

interface Script {
  module: ModuleImage;
  /** The length of the wrapper that stands before the module's first line. */
  headLength: number;
  map?: TraceMap;
}

type Site = NodeJS.CallSite & { getEnclosingLineNumber?(): number | null; getEnclosingColumnNumber?(): number | null };

const scripts = new Map<string, Script>();
const helpers = new Set<string>();
const harnessFiles = new Set<string | null | undefined>();
const { captureStackTrace } = Error;

export function registerScript(filename: string, module: ModuleImage, headLength: number): void {
  if (!scripts.has(filename)) scripts.set(filename, { module, headLength });
}

export function installStackMapping(): void {
  // Runtimes name the harness by path or by URL, and `tsgo test` has a name of its own for it.
  for (const name of [container.url, binaryPath(), harnessName]) harnessFiles.add(name);
  // Our frames are dropped from stacks, but they count against the limit.
  Error.stackTraceLimit = Math.max(Error.stackTraceLimit, 20);
  Error.prepareStackTrace = (error, sites) => {
    const code = safeProperty(error, "code");
    const headline = errorHeadline(error);
    const isNodeError = typeof code === "string" && code.startsWith("ERR_") && !headline.includes(code);
    const frames = sites
      .filter((site) => !harnessFiles.has(site.getFileName()))
      .map((site) => `\n    at ${siteText(site)}`);
    return (isNodeError ? headline.replace(/^\w+/, `$& [${code}]`) : headline) + frames.join("");
  };
}

function siteText(site: Site): string {
  const place = placeOf(site);
  if (!place) return String(site);
  const position = `${site.getFileName()}:${place.line}:${place.column}`;
  const name = site.getFunctionName();
  // A module's top level runs in a function that Rollup names `execute`.
  const isNamed = name && !(name === "execute" && place.module.format === "esm" && !site.getTypeName());
  const owner = isNamed && !site.isToplevel() ? site.getTypeName() : undefined;
  const method = site.isConstructor()
    ? "new "
    : owner && owner !== "Object" && owner !== "Module" && owner !== "undefined"
      ? `${owner}.`
      : "";
  return `${site.isAsync?.() ? "async " : ""}${isNamed ? `${method}${name} (${position})` : position}`;
}

function placeOf(site: Site): Place | undefined {
  const script = scripts.get(site.getFileName() ?? "");
  if (!script) return undefined;
  const { module } = script;
  const line = site.getLineNumber() ?? 1;
  const column = Math.max(0, (site.getColumnNumber() ?? 1) - 1 - (line === 1 ? script.headLength : 0));
  if (module.mappings === undefined) return { module, line, column: column + 1 };
  script.map ??= new TraceMap({ version: 3, names: [], sources: [""], mappings: module.mappings });
  let found = originalPositionFor(script.map, { line, column });
  if (found.line === null) found = originalPositionFor(script.map, { line, column, bias: LEAST_UPPER_BOUND });
  return { module, line: found.line ?? 1, column: (found.column ?? 0) + 1 };
}

/** The frames of the code under test that led here, innermost first. */
function callSites(limit: number): Site[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  try {
    let captured: Site[] = [];
    Error.stackTraceLimit = limit;
    Error.prepareStackTrace = (_, sites) => void (captured = sites);
    const holder: { stack?: unknown } = {};
    captureStackTrace(holder);
    void holder.stack;
    return captured.filter((site) => scripts.has(site.getFileName() ?? ""));
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Tells functions apart by position where the runtime gives it, else by name. */
function functionKey(site: Site): string | undefined {
  const line = site.getEnclosingLineNumber?.();
  const identity = line ? `${line}:${site.getEnclosingColumnNumber?.()}` : site.getFunctionName();
  return identity ? `${site.getFileName()}:${identity}` : undefined;
}

export function markCallerAsHelper(): void {
  const [caller] = callSites(6);
  const key = caller && functionKey(caller);
  if (key) helpers.add(key);
}

/** The place of the innermost caller that is not a helper. */
export function callerPlace(): Place | undefined {
  const sites = callSites(helpers.size > 0 ? 50 : 12);
  const site = sites.find((candidate) => !helpers.has(functionKey(candidate) ?? "")) ?? sites.at(-1);
  return site && placeOf(site);
}

/** An error's frames as a report shows them: paths from the project root, and nothing of ours or the runtime's. */
export function framesOf(error: unknown): { text: string; place?: Place }[] {
  const stack = safeProperty(error, "stack");
  if (typeof stack !== "string") return [];
  const message = safeProperty(error, "message");
  const messageStart = typeof message === "string" ? stack.indexOf(message) : -1;
  const trace = messageStart < 0 ? stack : stack.slice(messageStart + (message as string).length);
  return [...trace.matchAll(/^\s+at (.*?)((?:[A-Za-z]:\\|\w+:\/\/|\/).*):(\d+):(\d+)(\)?)$/gm)].flatMap((match) => {
    const [, before = "", file = "", line, column, after] = match;
    const module = scripts.get(file)?.module;
    if (!module && (harnessFiles.has(file) || /(node|ext|internal|bun):[\w-]*$|eval at /.test(before))) return [];
    const place = module && { module, line: Number(line), column: Number(column) };
    return [{ text: `${before}${module?.path ?? file}:${line}:${column}${after}`, place }];
  });
}
