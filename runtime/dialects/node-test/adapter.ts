// A file as `node --test` would run it. Node's own runner reports only to streams, and can neither be filtered by our
// names nor stopped, so its rules are kept here. Its mocks and assertions are the real ones.
import type { LoadedPart, RunnerAdapter } from "../../harness/parts/adapter.ts";
import type { FileRun } from "../../harness/parts/file-run.ts";
import { failOnModuleHooks } from "../../harness/parts/module-hooks.ts";
import { Unwind } from "../../harness/scheduler/owner.ts";
import { strayLabels } from "../../harness/scheduler/session.ts";
import { pendingExitCode, setPendingExitCode } from "../../host/exit-code.ts";
import type { Patchable } from "../../host/intercept.ts";
import { Error, process, Promise } from "../../host/originals.ts";
import { loadAsMain, loadModule } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { provideModule } from "../../loader/target.ts";
import type { NodeTestConfig } from "../../protocol/runners.ts";
import { Assertions } from "./assertions.ts";
import { newTracker } from "./mocks.ts";
import { currentNode, type HookName, hookNames, type Shared, TestNode } from "./test-node.ts";

export const nodeTestAdapter: RunnerAdapter = {
  async run(file: FileRun, part: LoadedPart<NodeTestConfig>): Promise<void> {
    const filePath = fileOf(part.module);
    const assertions = new Assertions(filePath, part.writesSnapshots === "all");
    const shared: Shared = { file, filePath, assertions, config: part.config };
    const root = TestNode.root(shared);
    provideModule("node:test", moduleFor(root, assertions));
    process.argv[1] = filePath;
    process.env.NODE_TEST_CONTEXT = "child-v8";
    process.env.NODE_TEST_WORKER_ID = String(part.workerId);
    file.onStray = (error, event) => (currentNode() ?? root).takeStray(error, strayLabels[event]);
    process.exit = (code = pendingExitCode()) => {
      // A script may well end so. Tests that have yet to end would be lost.
      if (Number(code) === 0 && !file.hasTests) endAsScript(file);
      else file.abandon(`process.exit(${code}) was called, which would keep the other tests from running`);
      throw new Unwind(undefined, "a call to process.exit");
    };
    failOnModuleHooks(file);
    try {
      await part.preload();
      await loadAsMain(part.module);
    } catch (error) {
      if (!Unwind.is(error)) file.root.failBy(error);
    }
    await root.childrenEnded();
    // Under --test-force-exit, only a file that has yet to declare a test is waited for.
    if (!part.config.exits) await file.waitUntilIdle();
    else if (!root.hasChildren) await Promise.race([root.firstChild.promise, file.waitUntilIdle()]);
    await root.finish();
    assertions.save();
    const code = pendingExitCode();
    setPendingExitCode(0);
    if (code !== 0) file.root.failWith(`process.exitCode was set to ${code}`);
    if (!file.hasTests && !root.hasChildren && !file.root.hasFailed) endAsScript(file);
  },

  async setUp([part], run): Promise<void> {
    const { globalSetup, globalTeardown } = (await loadModule(part!.role("setup")[0]!)).exports as Patchable;
    await globalSetup?.();
    if (globalTeardown) run.teardowns.push(globalTeardown);
  },
};

/** Node counts a file with no tests as one. */
function endAsScript(file: FileRun): void {
  const mirror = file.root.plan("(script)");
  if (mirror.isWanted) mirror.start().end();
  file.cutShort("the script has ended");
}

function moduleFor(root: TestNode, assertions: Assertions): object {
  const registrar = (isSuite: boolean): object => {
    const variant =
      (overrides: object) =>
      (...args: unknown[]): Promise<void> =>
        (currentNode()?.holder ?? root).add(args, isSuite, overrides);
    const modifiers = ["skip", "todo", "only", "expectFailure"].map((name) => [name, variant({ [name]: true })]);
    return Object.assign(variant({}), Object.fromEntries(modifiers));
  };
  const hook = (name: HookName) => (fn: unknown, options?: object) =>
    (currentNode()?.holder ?? root).addHook(name, fn, options);
  const test = registrar(false);
  const suite = registrar(true);
  let mock: object | undefined;
  Object.defineProperty(test, "mock", { enumerable: true, get: () => (mock ??= newTracker()) });
  return Object.assign(test, Object.fromEntries(hookNames.map((name) => [name, hook(name)])), {
    test,
    it: test,
    suite,
    describe: suite,
    getTestContext: () => currentNode()?.context,
    snapshot: assertions.snapshotApi,
    assert: { register: (name: string, fn: () => unknown) => assertions.register(name, fn) },
    run(): never {
      throw new Error("run() of node:test is not supported by tsgo: name the files to tsgo instead");
    },
  });
}
