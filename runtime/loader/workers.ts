// A worker whose module is in the binary runs the binary again, with a note of which module to load.
import { binaryPath, container } from "../host/container.ts";
import { intercept, interceptLazily, whenLoaded } from "../host/intercept.ts";
import { cwd, resolve, stringifyJson, URL } from "../host/originals.ts";
import { runtimeName } from "../host/platform.ts";
import { findModule } from "./disk.ts";
import { type Layout, layout, locate } from "./layout.ts";

export interface WorkerNote {
  layout: Layout;
  filename: string;
}

const noteName = "__tsgo_worker__";

export function takeWorkerNote(): WorkerNote | undefined {
  const note = Reflect.get(globalThis, noteName) as WorkerNote | undefined;
  Reflect.deleteProperty(globalThis, noteName);
  return note;
}

export function redirectWorkers(): void {
  const redirect = (call: (args: unknown[]) => unknown, [script, options, ...rest]: any[]): unknown => {
    const filename = options?.eval ? undefined : bundledFilename(String(script));
    if (filename === undefined) return call([script, options, ...rest]);
    const note: WorkerNote = { layout, filename };
    const setNote = dataUrl(`globalThis.${noteName} = JSON.parse(${stringifyJson(stringifyJson(note))});`);
    const binary = runtimeName === "bun" ? binaryPath() : container.url;
    const entry = dataUrl(`import ${stringifyJson(setNote)}; import ${stringifyJson(binary)};`);
    return call([new URL(entry), { ...options, type: "module" }]);
  };
  whenLoaded("worker_threads", (module) => intercept(module, "Worker", redirect));
  interceptLazily(globalThis, "Worker", redirect);
}

function bundledFilename(script: string): string | undefined {
  if (/^(data|blob):/.test(script)) return undefined;
  const specifier = /^(file|https?):/.test(script) ? script : resolve(cwd(), script);
  // A dependency's worker runs from the disk as it is, where there is one.
  if (layout.checkout && /node_modules.*\.[cm]?js$/.test(specifier)) return undefined;
  const module = findModule(specifier, locate("index.js"), "import");
  return module && locate(module.path);
}

function dataUrl(code: string): string {
  return `data:text/javascript,${encodeURIComponent(code)}`;
}
