import { createHash, hash } from "node:crypto";

export const hashLength = 64;

export function hashOf(...pieces: (string | Uint8Array)[]): string {
  // Several times quicker for the many small inputs. An older Deno lacks it.
  if (pieces.length === 1 && hash !== undefined) return hash("sha256", pieces[0]!);
  const hasher = createHash("sha256");
  for (const piece of pieces) hasher.update(piece);
  return hasher.digest("hex");
}
