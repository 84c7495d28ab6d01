// Vitest's global setups. They are torn down in the opposite order.
import type { SetupRun } from "../../harness/parts/adapter.ts";
import type { Teardown } from "../../harness/parts/teardowns.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Error } from "../../host/originals.ts";
import { Modules } from "./modules.ts";
import { installWorker, type VitestPart } from "./worker.ts";

interface SetupFile {
  path: string;
  setup?(project: object): unknown;
  teardown?: Teardown;
}

export async function setUp(parts: VitestPart[], run: SetupRun): Promise<void> {
  for (const part of parts) if (!run.isOver) await setUpProject(part, run);
}

async function setUpProject(part: VitestPart, run: SetupRun): Promise<void> {
  const modules = new Modules(part);
  // The option `env` is only for the tests.
  const { resolved, viteVariables } = part.config;
  const env = Object.fromEntries(Object.entries(resolved.env).filter(([name]) => viteVariables.includes(name)));
  const worker = installWorker({ ...part, config: { ...part.config, resolved: { ...resolved, env } } }, modules);
  const config = { ...worker.config, env: resolved.env };
  const project = {
    config,
    name: config.name,
    provide: (key: string, value: unknown) => void (part.provided[key] = value),
    getProvidedContext: () => ({ ...part.config.provide, ...part.provided }),
    onTestsRerun() {},
  };
  const files: SetupFile[] = [];
  for (const module of part.role("setup")) files.push(setupFileOf(module.path, (await modules.load(module)).namespace));
  // As in Vitest, a teardown that is exported by name runs however far the setups get.
  for (const file of files) run.teardowns.unshift(() => file.teardown?.());
  for (const file of files) {
    if (run.isOver) return;
    const returned = await file.setup?.(project);
    if (returned === undefined || returned === null || file.teardown) continue;
    if (typeof returned !== "function") throw new Error(`the setup of ${file.path} must return a function, or nothing`);
    file.teardown = returned as Teardown;
  }
}

function setupFileOf(path: string, exports: Patchable): SetupFile {
  const wrong = ["default", "setup", "teardown"].find((name) => typeof (exports[name] ?? Function) !== "function");
  if (wrong !== undefined) throw new Error(`the export "${wrong}" of ${path} must be a function`);
  if (exports.default) return { path, setup: exports.default };
  if (!exports.setup && !exports.teardown) throw new Error(`${path} must export setup, teardown or a default function`);
  return { path, setup: exports.setup, teardown: exports.teardown };
}
