// The runtime's own mocks, but for `mock.module`, which must reach our loader.
import { noteProcessTaint } from "../../harness/reuse/process-taints.ts";
import { callerPlace } from "../../harness/wording/stack.ts";
import { afterCall, type Patchable } from "../../host/intercept.ts";
import { Error, getBuiltinModule } from "../../host/originals.ts";
import { keyOf } from "../../loader/import.ts";
import { fileOf } from "../../loader/layout.ts";
import { seams } from "../../loader/seams.ts";
import { linkOf, provideModule, unlinkedTarget } from "../../loader/target.ts";

export interface Tracker {
  reset(): void;
}

interface ModuleOptions {
  exports?: Patchable;
  namedExports?: Patchable;
  defaultExport?: unknown;
}

/** The name of the module that stands in, by the key of the real one. */
const replacements = new Map<string, string>();
let made = 0;

export function newTracker(): Tracker {
  // Its timers reach into Node where we cannot look.
  noteProcessTaint("a mock of node:test");
  const { mock } = getBuiltinModule("node:test") as Patchable;
  const tracker: Patchable = mock.constructor === Object ? Object.create(mock) : new mock.constructor();
  const restorers: (() => void)[] = [];
  tracker.module = (specifier: string | URL, options: ModuleOptions = {}) => {
    const restore = replaceModule(String(specifier), options);
    restorers.push(restore);
    return { restore };
  };
  for (const name of ["reset", "restoreAll"])
    afterCall(tracker, name, () => restorers.splice(0).forEach((restore) => restore()));
  return tracker as Tracker;
}

function replaceModule(specifier: string, options: ModuleOptions): () => void {
  const { module } = callerPlace()!;
  const linked = linkOf(module, specifier, "import") ?? linkOf(module, specifier, "require");
  const target = linked ?? unlinkedTarget(specifier, fileOf(module), "import");
  if (target === undefined) throw new Error(`mock.module cannot find "${specifier}": check the path`);
  const key = keyOf(withScheme(target));
  const { default: defaultExport = options.defaultExport, ...named } = {
    ...options.namedExports,
    ...options.exports,
  } as Patchable;
  const isCommonJs = typeof target === "string" || ("format" in target && target.format === "cjs");
  const exports = isCommonJs
    ? Object.assign(defaultExport ?? {}, named)
    : { ...named, default: defaultExport, [Symbol.toStringTag]: "Module" };
  const name = `mock:${++made}`;
  provideModule(name, exports);
  replacements.set(key, name);
  seams.replacementOf = (asked) => replacements.get(keyOf(withScheme(asked)));
  return () => void (replacements.get(key) === name && replacements.delete(key));
}

function withScheme<Target>(target: Target): Target | string {
  return typeof target === "string" && !target.includes(":") ? `node:${target}` : target;
}
