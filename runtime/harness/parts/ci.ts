// Whether this is CI, as the runner's own library tells it. That is decided where the tests run, so that a binary
// means the same wherever it was built.
import type { Patchable } from "../../host/intercept.ts";
import { process } from "../../host/originals.ts";
import { readEnv } from "../../host/platform.ts";
import { importTarget } from "../../loader/import.ts";
import { noteEnv } from "../inputs/ledger.ts";
import type { LoadedPart } from "./adapter.ts";

/**
 * A runner is only stricter in CI. So a pass there holds anywhere, whatever the number of the build, and any other
 * rests on the variables that would have told of CI.
 */
export async function detectCi(part: LoadedPart): Promise<boolean> {
  const missing: string[] = [];
  const lookUp = (_: object, name: string): string | undefined => {
    const value = readEnv(name);
    if (!value) missing.push(name);
    return value;
  };
  const { env } = process;
  process.env = new Proxy({}, { get: lookUp });
  // The tests may use the same library, and must not get this instance of it.
  const loading = importTarget(part.role("ciDetector")[0]!, "?ci");
  const { namespace }: Patchable = await loading.finally(() => (process.env = env));
  const isCi = Boolean((namespace.default ?? namespace).isCI);
  if (!isCi) for (const name of ["CI", ...missing]) noteEnv(name);
  return isCi;
}
