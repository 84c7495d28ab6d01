import { denoCore, isHostedByBench } from "../../host/deno-internals.ts";
import { fileURLToPath, URL } from "../../host/originals.ts";
import { deno, runtimeName } from "../../host/platform.ts";
import type { Definition } from "./definitions.ts";

function narrowsPermissions({ permissions }: Definition): boolean {
  return Boolean(permissions) && permissions !== "inherit";
}

/** Why a test must be skipped, if it asks for what cannot be done in this process. */
export function whyNotHonoured(definition: Definition): string | undefined {
  const sanitizer = ["sanitizeOps", "sanitizeResources"].find((name) => definition[name]);
  const option = narrowsPermissions(definition) ? "permissions" : sanitizer;
  if (option === undefined) return undefined;
  if (!deno) return `its "${option}" option cannot be honoured on ${runtimeName}: use --runtime deno`;
  if (option !== "permissions" || isHostedByBench()) return undefined;
  return 'its "permissions" option cannot be honoured: name it in a module of the project, and not only in a dependency';
}

export async function withPermissions(definition: Definition, body: () => Promise<void>): Promise<void> {
  if (!narrowsPermissions(definition)) return body();
  const { ops } = denoCore!;
  const token: unknown = ops.op_pledge_test_permissions(withPaths(definition.permissions));
  try {
    await body();
  } finally {
    ops.op_restore_test_permissions(token);
  }
}

function withPaths(permissions: unknown): unknown {
  if (typeof permissions !== "object") return permissions;
  const asPath = (entry: unknown): unknown => (entry instanceof URL ? fileURLToPath(entry) : entry);
  const entries = Object.entries(permissions!);
  return Object.fromEntries(entries.map(([name, value]) => [name, Array.isArray(value) ? value.map(asPath) : value]));
}
