import assert from "node:assert/strict";
import { MemberTaints } from "./member-taints.ts";

export function TestWhatANewNodeAddsIsATaint(): void {
  const os = {
    hostname: () => "listed",
    configure: () => "configured",
    get lazy(): () => string {
      const value = (): string => "loaded";
      Object.defineProperty(os, "lazy", { value, writable: true });
      return value;
    },
    set setting(_: number) {},
  };
  Object.defineProperty(os, "locked", { value() {} });
  const taints: string[] = [];
  const members = new MemberTaints(
    () => false,
    (what) => taints.push(what),
  );

  members.watch({ object: os, name: "os", isPrototype: false });
  assert.deepEqual([...members.unlisted], ["os.configure", "os.lazy", "os.setting", "os.locked"]);
  assert.deepEqual(taints.splice(0), ["os.locked, which cannot be watched"]);

  assert.deepEqual([os.hostname(), typeof os.lazy, taints], ["listed", "function", []]);
  assert.deepEqual([os.configure(), os.lazy()], ["configured", "loaded"]);
  os.setting = 1;
  assert.deepEqual(taints, ["os.configure", "os.lazy", "os.setting"]);
}
