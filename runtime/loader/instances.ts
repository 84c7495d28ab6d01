// The modules that have run, taken out of the loader or handed back to it.
import type { ModuleImage } from "../protocol/image.ts";
import type { ModuleRecord } from "./es-module.ts";
import { keyOf, records } from "./import.ts";
import { fileOf } from "./layout.ts";
import { type CommonJsModule, moduleClass } from "./module-class.ts";
import { moduleNamed } from "./registry.ts";
import { forgetMainModule } from "./require.ts";

export interface Instances {
  /** By file name. */
  commonJs: Map<string, CommonJsModule>;
  /** As import.ts keeps them. */
  records: Map<string, Map<string, ModuleRecord>>;
}

/** Leaves the loader as if none had run. */
export function takeInstances(): Instances {
  const { _cache: cache } = moduleClass();
  const filenames = Object.keys(cache).filter(moduleNamed);
  const taken = { commonJs: new Map(filenames.map((name) => [name, cache[name]!])), records: new Map(records) };
  for (const filename of filenames) delete cache[filename];
  records.clear();
  forgetMainModule();
  return taken;
}

/** Those that the loader has already stay. */
export function addInstances(instances: Instances, except: ModuleImage[]): void {
  const { _cache: cache } = moduleClass();
  const withheld = new Set(except.flatMap((module) => [fileOf(module), keyOf(module)]));
  for (const [filename, module] of instances.commonJs) if (!withheld.has(filename)) cache[filename] ??= module;
  for (const [key, known] of instances.records)
    if (!withheld.has(key) && !records.has(key)) records.set(key, new Map(known));
}

/** Without JSON, whose large tables no other module can come by unless some code exports them. */
export function exportsAmong(instances: Instances): unknown[] {
  const scripts = [...instances.commonJs.values()].filter(({ filename }) => !filename.endsWith(".json"));
  const esModules = [...instances.records.values()]
    .flatMap((known) => [...known.values()])
    .filter(({ image }) => image);
  return [...scripts.map(({ exports }) => exports), ...esModules.map(({ exports }) => exports.values)];
}

/** Gives nothing for a module that has not begun to run. */
export function exportsOf(module: ModuleImage): Record<string, unknown> | undefined {
  if (module.format !== "esm") return moduleClass()._cache[fileOf(module)]?.exports as Record<string, unknown>;
  const record = records.get(keyOf(module))?.get("");
  return record && record.status !== "new" && record.status !== "linked" ? record.namespace : undefined;
}
