// Jest's global setups and teardowns. Both run in the order of the parts, and a file that several name runs once.
import type { SetupRun } from "../../harness/parts/adapter.ts";
import { Error, process } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";
import type { ModuleImage } from "../../protocol/image.ts";
import { defaultOf, globalConfigOf, type JestPart } from "./config.ts";

type Hook = "setup" | "teardown";

export async function setUp(parts: JestPart[], run: SetupRun): Promise<void> {
  process.env.NODE_ENV ??= "test";
  const globalConfig = globalConfigOf(parts[0]!);
  const call = async (module: ModuleImage, part: JestPart): Promise<void> => {
    const hook = defaultOf((await loadModule(module)).exports);
    if (typeof hook !== "function") throw new Error(`${module.path} must export a function`);
    await hook(globalConfig, part.config.project);
  };
  const firstNamedBy = (part: JestPart, hook: Hook): ModuleImage[] =>
    part.role(hook).filter((module) => parts.find((other) => other.role(hook).includes(module)) === part);
  for (const part of parts) {
    if (run.isOver) return;
    for (const module of firstNamedBy(part, "setup")) await call(module, part);
    for (const module of firstNamedBy(part, "teardown")) run.teardowns.push(() => call(module, part));
  }
}
