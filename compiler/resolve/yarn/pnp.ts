// Yarn's Plug'n'Play. A process that Yarn starts has its map of packages, and an `fs` that reads inside its archives.
import { existsSync } from "node:fs";
import Module from "node:module";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { requireOwn } from "../../installation.ts";

interface Locator {
  name: string | null;
  reference: string | null;
}

/** The part of https://yarnpkg.com/advanced/pnpapi that we use. */
interface PnpApi {
  findPackageLocator(path: string): Locator | null;
  getPackageInformation(locator: Locator): { packageDependencies: Map<string, unknown> };
  resolveToUnqualified(request: string, issuer: string | null): string | null;
}

export const isUnderPnp: boolean = process.versions.pnp !== undefined;

function apiFor(folder: string): PnpApi | undefined {
  const { findPnpApi } = Module as { findPnpApi?(path: string): PnpApi | null };
  return findPnpApi?.(join(folder, "/")) ?? undefined;
}

/** The folder of a package that code in `folder` may import. */
export function pnpPackageFolder(folder: string, name: string): string | undefined {
  try {
    const manifest = apiFor(folder)?.resolveToUnqualified(`${name}/package.json`, join(folder, "/"));
    return manifest ? dirname(manifest) : undefined;
  } catch {
    // It is not a dependency.
    return undefined;
  }
}

/** The names that node_modules/@types would hold. */
export function pnpTypeNames(folder: string): string[] {
  const api = apiFor(folder);
  const locator = api?.findPackageLocator(join(folder, "/"));
  const names = locator ? [...api!.getPackageInformation(locator).packageDependencies.keys()] : [];
  return names.filter((name) => name.startsWith("@types/")).map((name) => name.slice("@types/".length));
}

/** The files that hold the map. An upgrade changes them, and may leave the old archive where it was. */
export function pnpMapFiles(folder: string): string[] {
  const script = apiFor(folder)?.resolveToUnqualified("pnpapi", null);
  return script ? [script, join(dirname(script), ".pnp.data.json")].filter(existsSync) : [];
}

/** `require` of an ES module passes over Yarn's loader, so one of ours that has several files must be imported first. */
export async function importOwnEsModules(): Promise<void> {
  if (isUnderPnp) await import(pathToFileURL(requireOwn.resolve("oxc-parser")).href);
}
