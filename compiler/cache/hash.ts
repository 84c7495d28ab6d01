import { createHash, hash } from "node:crypto";

export const hashLength = 64;

export function hashOf(...parts: (string | Uint8Array)[]): string {
  // Several times quicker for the many small inputs. An older Deno lacks it.
  if (parts.length === 1 && hash !== undefined) return hash("sha256", parts[0]!);
  const hasher = createHash("sha256");
  for (const part of parts) hasher.update(part);
  return hasher.digest("hex");
}
