// A worker or a forked process that needs our loader runs the binary again, with a note of which module to load.
import { binaryPath, container } from "../host/container.ts";
import { type Around, intercept, interceptLazily, whenLoaded } from "../host/intercept.ts";
import { cwd, parseJson, process, resolve, stringifyJson, URL } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import type { ModuleImage } from "../protocol/image.ts";
import { findModule } from "./disk.ts";
import { type Layout, layout, locate } from "./layout.ts";
import { allModules, moduleAt } from "./registry.ts";

export interface ChildNote {
  layout: Layout;
  filename: string;
  isFork?: boolean;
}

const noteName = "__tsgo_worker__";
const noteFlag = "--tsgo-fork=";
const typeScriptName = /\.([mc]?ts|tsx)$/;

export function takeChildNote(): ChildNote | undefined {
  const [, , flag] = process.argv;
  if (flag?.startsWith(noteFlag)) {
    const note = parseJson(flag.slice(noteFlag.length)) as ChildNote;
    process.argv.splice(1, 2, note.filename);
    return { ...note, isFork: true };
  }
  const note = Reflect.get(globalThis, noteName) as ChildNote | undefined;
  Reflect.deleteProperty(globalThis, noteName);
  return note;
}

export function redirectChildren(): void {
  whenLoaded("worker_threads", (module) => intercept(module, "Worker", startWorker));
  interceptLazily(globalThis, "Worker", startWorker);
  whenLoaded("child_process", (module) => intercept(module, "fork", startFork));
}

const startWorker: Around = (call, args) => {
  const [script, options] = args;
  const module = options?.eval ? undefined : moduleFor(String(script), cwd());
  if (!module) return call(args);
  const setNote = dataUrl(`globalThis.${noteName} = JSON.parse(${stringifyJson(noteFor(module))});`);
  const binary = runtimeName === "bun" ? binaryPath() : container.url;
  const entry = dataUrl(`import ${stringifyJson(setNote)}; import ${stringifyJson(binary)};`);
  return call([new URL(entry), { ...options, type: "module" }]);
};

const startFork: Around = (call, args) => {
  const [script, second, third] = args;
  const hasArguments = Array.isArray(second) || second === undefined || second === null;
  const [ownArguments, options] = hasArguments ? [second ?? [], third] : [[], second];
  // A test that chooses the runtime, or a loader for it, means to use that.
  const choosesLoader = options?.execPath || options?.execArgv?.some(isLoaderFlag);
  const folder = typeof options?.cwd === "string" ? resolve(options.cwd) : cwd();
  const mayNeedUs = !choosesLoader && (typeScriptName.test(String(script)) || allModules().some(involvesTypeScript));
  const module = mayNeedUs ? moduleFor(String(script), folder) : undefined;
  if (!module || !(isDependency(module.path) || reachesTypeScript(module))) return call(args);
  return call([binaryPath(), [noteFlag + noteFor(module), ...ownArguments], options]);
};

function isLoaderFlag(flag: string): boolean {
  return /^(-r$|--(require|import|loader|experimental-loader)\b)/.test(flag) && !process.execArgv.includes(flag);
}

function moduleFor(script: string, folder: string): ModuleImage | undefined {
  if (/^(data|blob):/.test(script)) return undefined;
  const specifier = /^(file|https?):/.test(script) ? script : resolve(folder, script);
  // A dependency's script runs from the disk as it is, unless it may be a pool that is given our TypeScript.
  const runsFromDisk =
    layout.checkout && isDependency(specifier) && !allModules().some(({ namesTypeScript }) => namesTypeScript);
  return runsFromDisk ? undefined : findModule(specifier, locate("index.js"), "import");
}

function isDependency(path: string): boolean {
  return /node_modules.*\.[cm]?js$/.test(path);
}

function involvesTypeScript({ path, namesTypeScript }: ModuleImage): boolean {
  return namesTypeScript || typeScriptName.test(path);
}

/** One that does not build is left to the runtime, whose error the test may expect. */
function reachesTypeScript(entry: ModuleImage): boolean {
  if (entry.format === "broken" && !typeScriptName.test(entry.path)) return false;
  const reached = new Set([entry]);
  for (const module of reached) {
    if (involvesTypeScript(module)) return true;
    const links = [...Object.values(module.imports ?? {}), ...Object.values(module.requires ?? {})];
    for (const link of links) if (typeof link === "number") reached.add(moduleAt(link));
  }
  return false;
}

function noteFor({ path }: ModuleImage): string {
  return stringifyJson({ layout, filename: locate(path) } satisfies ChildNote);
}

function dataUrl(code: string): string {
  return `data:text/javascript,${encodeURIComponent(code)}`;
}
