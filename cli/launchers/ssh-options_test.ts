import assert from "node:assert/strict";
import { overridesFor } from "./ssh-options.ts";

export function TestOnlyWhatIsInTheWayIsOverridden(): void {
  assert.deepEqual(overridesFor("user me\ncontrolmaster false\nsessiontype default\nconstructor x\n"), []);
  const overrides = overridesFor("controlmaster auto\r\nremotecommand tmux new -A\nstdinnull yes\n");
  assert.equal(overrides.join(" "), "-o controlmaster=no -o remotecommand=none -o stdinnull=no");
}
