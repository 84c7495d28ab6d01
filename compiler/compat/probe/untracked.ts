// The probe's own looks at the disk, which are no inputs.
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { builtin } from "../../../runtime/host/originals.ts";

/** They are taken before the tracker has wrapped them. */
const { readFileSync, statSync } = builtin("fs");

/** It is empty if there is no such file. */
export function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

export function kindOf(path: string): "file" | "folder" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file";
  } catch {
    return undefined;
  }
}

/** Of what a file function was given. */
export function pathOf(target: unknown): string {
  return target instanceof URL ? fileURLToPath(target) : resolve(String(target));
}
