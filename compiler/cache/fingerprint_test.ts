import assert from "node:assert/strict";
import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { T } from "tsgo/testing";
import { isWindows } from "../../runtime/host/platform.ts";
import { clockGrain, Files } from "../disk/files.ts";
import { Fingerprinter } from "./fingerprint.ts";
import { fileKind, variableKinds, variablesMatching } from "./input-kinds.ts";

const newFingerprinter = (startedAt: number = Infinity): Fingerprinter<"file" | "variable" | "variables"> =>
  new Fingerprinter({ ...variableKinds, file: fileKind(new Files()) }, startedAt);

export function TestFingerprintNamesWhatDiffers(t: T): void {
  const [same, edited, added] = ["same", "with space", "added"].map((name) => join(t.tempDir(), name));
  for (const path of [same, edited]) writeFileSync(path!, "old");
  t.setenv("PRINT_EDITED", "secret");
  const { fingerprint } = newFingerprinter().take([
    ...[same, edited, added].map((path): ["file", string] => ["file", path!]),
    ...variablesMatching("PRINT_*"),
  ]);
  assert.doesNotMatch(JSON.stringify(fingerprint), /secret/);
  assert.ok(newFingerprinter().isCurrent(fingerprint!));
  for (const path of [edited, added]) writeFileSync(path!, "new");
  t.setenv("PRINT_EDITED", "other");
  t.setenv("PRINT_ADDED", "1");
  assert.deepEqual(newFingerprinter().outdatedIn(fingerprint!), [
    `file ${edited}`,
    `file ${added}`,
    "variables PRINT_*",
    "variable PRINT_EDITED",
  ]);
}

export async function TestNoFingerprintOfWhatChangedMeanwhile(t: T): Promise<void> {
  const folder = t.tempDir();
  const file = join(folder, "new");
  // Wine can make no link.
  const links = isWindows ? [] : [join(t.tempDir(), "link")];
  for (const link of links) symlinkSync(folder, link);
  await new Promise((resolve) => setTimeout(resolve, 3 * clockGrain));
  const fingerprinter = newFingerprinter(Date.now());
  writeFileSync(file, "");
  for (const path of [file, ...links])
    assert.deepEqual(fingerprinter.take([["file", path]]).reason, {
      kind: "changed-meanwhile",
      detail: `file ${path}`,
    });
}
