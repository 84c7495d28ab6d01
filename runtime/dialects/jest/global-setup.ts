// Jest's global setup and teardown.
import { loadModule } from "../../loader/import.ts";
import { defaultOf, globalConfigOf, type JestPart } from "./config.ts";

export async function setUp(part: JestPart): Promise<() => Promise<void>> {
  process.env.NODE_ENV ??= "test";
  const call = async (role: string): Promise<void> => {
    for (const module of part.role(role))
      await defaultOf((await loadModule(module)).exports)(globalConfigOf(part), part.config.project);
  };
  await call("setup");
  return () => call("teardown");
}
