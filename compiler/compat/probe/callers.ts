// In the probe: whose code has made a call.
import { isCopyOfViteConfig } from "../../project/file-names.ts";

/** The frames of the stack that are in a file, other than ours, from the top. */
export function callers(): string[] {
  const frames = String(new Error().stack).split("\n").slice(1);
  return frames.filter((frame) => /:\d+:\d+\)?$/.test(frame) && !/[( ]node:|probe\.cjs/.test(frame));
}

export function isProjects(frame: string | undefined): boolean {
  return frame !== undefined && (isCopyOfViteConfig(frame) || !frame.includes("node_modules"));
}
