// The ECMAScript standard's evaluation of cyclic module records, top-level await included. It is synchronous
// for a graph without top-level await, which is what lets `require` load an ES module.
import { Promise } from "../host/originals.ts";
import type { ModuleRecord } from "./es-module.ts";

let nextAsyncOrder = 0;

/** Evaluates a linked module. Returns a promise only if something must be waited for. */
export function evaluate(entry: ModuleRecord): Promise<void> | undefined {
  if (entry.status === "linked") {
    const stack: ModuleRecord[] = [];
    try {
      visit(entry, stack, 0);
    } catch (error) {
      for (const module of stack) settle(module, { error });
    }
  }
  const root = entry.cycleRoot;
  const failure = entry.failure ?? root.failure;
  if (failure) throw failure.error;
  if (root.status !== "evaluating-async") return undefined;
  return new Promise((resolve, reject) =>
    root.waiters.push(() => (root.failure ? reject(root.failure.error) : resolve())),
  );
}

function visit(module: ModuleRecord, stack: ModuleRecord[], firstIndex: number): number {
  if (module.failure) throw module.failure.error;
  if (module.status !== "linked") return firstIndex;
  module.status = "evaluating";
  module.index = firstIndex;
  module.ancestorIndex = firstIndex;
  stack.push(module);
  let nextIndex = firstIndex + 1;
  for (const dependency of module.dependencies) {
    nextIndex = visit(dependency, stack, nextIndex);
    const isOnStack = dependency.status === "evaluating";
    if (isOnStack && stack.includes(dependency))
      module.ancestorIndex = Math.min(module.ancestorIndex, dependency.ancestorIndex);
    const awaited = isOnStack ? dependency : dependency.cycleRoot;
    if (awaited.failure) throw awaited.failure.error;
    if (awaited.asyncOrder === undefined) continue;
    module.pendingDependencies++;
    awaited.asyncParents.push(module);
  }
  if (module.pendingDependencies > 0 || module.topLevelAwait) {
    module.asyncOrder = nextAsyncOrder++;
    if (module.pendingDependencies === 0) void executeAsync(module);
  } else {
    const isInCycle =
      module.ancestorIndex < module.index || stack.at(-1) !== module || module.dependencies.includes(module);
    module.run(isInCycle);
  }
  if (module.ancestorIndex === module.index) {
    for (const member of stack.splice(stack.lastIndexOf(module))) {
      member.cycleRoot = module;
      if (member.asyncOrder === undefined) settle(member);
      else member.status = "evaluating-async";
    }
  }
  return nextIndex;
}

async function executeAsync(module: ModuleRecord): Promise<void> {
  try {
    await module.run(true);
  } catch (error) {
    return reject(module, error);
  }
  if (module.status === "evaluated") return;
  settle(module);
  const ready: ModuleRecord[] = [];
  gatherReadyAncestors(module, ready);
  for (const ancestor of ready.sort((a, b) => a.asyncOrder! - b.asyncOrder!)) {
    if (ancestor.status === "evaluated") continue;
    if (ancestor.topLevelAwait) {
      void executeAsync(ancestor);
      continue;
    }
    try {
      ancestor.run(true);
      settle(ancestor);
    } catch (error) {
      reject(ancestor, error);
    }
  }
}

function gatherReadyAncestors(module: ModuleRecord, ready: ModuleRecord[]): void {
  for (const parent of module.asyncParents) {
    if (ready.includes(parent) || parent.cycleRoot.failure || --parent.pendingDependencies > 0) continue;
    ready.push(parent);
    if (!parent.topLevelAwait) gatherReadyAncestors(parent, ready);
  }
}

function reject(module: ModuleRecord, error: unknown): void {
  if (module.status === "evaluated") return;
  settle(module, { error });
  for (const parent of module.asyncParents) reject(parent, error);
}

function settle(module: ModuleRecord, failure?: { error: unknown }): void {
  module.status = "evaluated";
  module.failure = failure;
  module.asyncOrder = undefined;
  module.updateNamespace();
  for (const waiter of module.waiters.splice(0)) waiter();
}
