// These run on each runtime, and fail when it has a member that nobody has classified.
import assert from "node:assert/strict";
import type { T } from "tsgo/testing";
import {
  builtinClasses,
  type Classes,
  classOf,
  denoClasses,
  fsClasses,
  memberNames,
  moduleClasses,
  processClasses,
  v8Classes,
} from "./classes.ts";
import { hookedFileCalls } from "./files.ts";

const builtin = (name: string) => process.getBuiltinModule(name) as Record<string, unknown>;

export async function TestEveryMemberIsClassified(t: T): Promise<void> {
  const owners: [string, object | undefined, Classes][] = [
    ["fs", builtin("fs"), fsClasses],
    ["fs.promises", builtin("fs/promises"), fsClasses],
    ["process", process, processClasses],
    ["module", builtin("module"), moduleClasses],
    ["v8", builtin("v8"), v8Classes],
    ["Deno", Reflect.get(globalThis, "Deno"), denoClasses],
  ];
  for (const [label, owner, known] of owners) {
    if (!owner) continue;
    await t.run(label, () => {
      const names = memberNames(owner);
      assert.ok(names.length > 10);
      assert.deepEqual(
        names.filter((name) => !classOf(name, known)),
        [],
      );
    });
  }
}

export function TestEveryBuiltinIsClassified(): void {
  const names = (builtin("module").builtinModules as string[]).map((name) => name.replace(/^node:|\/.*/g, ""));
  assert.deepEqual(
    names.filter((name) => !classOf(name, builtinClasses)),
    [],
  );
}

export function TestEveryWatchedFileCallHasAHook(): void {
  const watched = [...fsClasses.watched, ...denoClasses.watched];
  assert.deepEqual(
    watched.filter((name) => !hookedFileCalls.has(name)),
    ["env"],
  );
}

export function TestBothNamesOfThePromisesAreOneObject(): void {
  assert.equal(builtin("fs").promises, builtin("fs/promises"));
}
