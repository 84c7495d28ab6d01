// Vitest's global setups.
import type { Patchable } from "../../host/intercept.ts";
import { Modules } from "./modules.ts";
import { installWorker, type VitestPart } from "./worker.ts";

export async function setUp(part: VitestPart): Promise<() => Promise<void>> {
  const modules = new Modules(part);
  const { config } = installWorker(part, modules);
  const project = {
    config,
    name: config.name,
    provide: (key: string, value: unknown) => void (part.provided[key] = value),
    getProvidedContext: () => ({ ...part.config.provide, ...part.provided }),
    onTestsRerun() {},
  };
  const teardowns: (() => unknown)[] = [];
  for (const module of part.role("setup")) {
    const exports: Patchable = (await modules.load(module)).namespace;
    const setup = exports.default ?? exports.setup;
    if (!setup && !exports.teardown)
      throw new Error(`${module.path} must export setup, teardown or a default function`);
    const returned = await setup?.(project);
    teardowns.unshift((exports.default ? undefined : exports.teardown) ?? returned ?? (() => {}));
  }
  return async () => {
    for (const teardown of teardowns) await teardown();
  };
}
