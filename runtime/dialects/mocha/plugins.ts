// What the modules of `--require` export: root hooks and global fixtures.
import type { LoadedPart, SetupRun } from "../../harness/parts/adapter.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Promise } from "../../host/originals.ts";
import { loadModule } from "../../loader/import.ts";

export async function loadPlugins(part: LoadedPart): Promise<Patchable[]> {
  const plugins: Patchable[] = [];
  for (const module of part.role("require")) {
    const exports: Patchable = Object((await loadModule(module)).exports);
    plugins.push({ ...Object(exports.default), ...exports });
  }
  return plugins;
}

export async function rootHooksOf(plugins: Patchable[]): Promise<object> {
  const given = all("mochaHooks", plugins).map((hooks) => (typeof hooks === "function" ? hooks() : hooks));
  const hooks: Patchable[] = await Promise.all(given);
  const names = ["beforeAll", "beforeEach", "afterEach", "afterAll"];
  return Object.fromEntries(names.map((name) => [name, all(name, hooks)]));
}

/** Mocha calls the teardowns in the order of the setups. A module's are due once its setups have run. */
export async function setUpFixtures(plugins: Patchable[], context: object, run: SetupRun): Promise<void> {
  for (const plugin of plugins) {
    for (const setup of all("mochaGlobalSetup", [plugin])) {
      if (run.isOver) return;
      await setup.call(context);
    }
    for (const teardown of all("mochaGlobalTeardown", [plugin])) run.teardowns.push(() => teardown.call(context));
  }
}

function all(name: string, owners: Patchable[]): any[] {
  return owners.flatMap((owner) => owner[name] ?? []);
}
