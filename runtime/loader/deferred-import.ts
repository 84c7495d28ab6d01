// `import defer`: a module runs when one of its names is first looked at.
import type { ModuleRecord } from "./es-module.ts";
import { evaluate } from "./evaluation-order.ts";
import { type Bindings, Namespace } from "./namespace.ts";

const namespaces = new WeakMap<ModuleRecord, Namespace>();

export function deferredNamespace(record: ModuleRecord): Bindings {
  const run = (): void => {
    if (!isReady(record, new Set())) throw new TypeError("Cannot use a deferred module while it is being evaluated");
    void evaluate(record);
    namespaces.get(record)!.addNames();
  };
  if (!namespaces.has(record)) namespaces.set(record, new Namespace(record.exports, true, run));
  return namespaces.get(record)!.object;
}

function isReady(record: ModuleRecord, seen: Set<ModuleRecord>): boolean {
  if (seen.has(record) || record.cycleRoot.status === "evaluated") return true;
  seen.add(record);
  if (record.status !== "linked" || record.topLevelAwait) return false;
  return requestedBy(record).every((dependency) => isReady(dependency, seen));
}

export function requestedBy({ requests }: ModuleRecord): ModuleRecord[] {
  return [...requests.values()].map(({ record }) => record);
}

/** What must run before a module. A look at a name cannot wait, so whatever awaits is not deferred. */
export function runBefore({ requests }: ModuleRecord): ModuleRecord[] {
  return [...requests.values()].flatMap(({ record, deferred }) => (deferred ? awaitingPartsOf(record) : [record]));
}

export function awaitingPartsOf(record: ModuleRecord, seen = new Set<ModuleRecord>()): ModuleRecord[] {
  if (seen.has(record) || record.status === "evaluating" || record.cycleRoot.status === "evaluated") return [];
  seen.add(record);
  return record.topLevelAwait ? [record] : requestedBy(record).flatMap((other) => awaitingPartsOf(other, seen));
}
