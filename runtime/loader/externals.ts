// Packages that are left out of the binary, to be found on the machine that runs it.
import { binaryPath, container, executableVariable } from "../host/container.ts";
import { builtin, join } from "../host/originals.ts";
import { permitted, readEnv } from "../host/platform.ts";
import type { ExternalLink } from "../protocol/image.ts";
import { noteDiskUse } from "./disk-use.ts";
import { codedError } from "./errors.ts";
import { layout, locate } from "./layout.ts";
import { nativeRequire, nodeModulesAbove, resolveOnDisk, wouldBeDownloaded } from "./native.ts";

const { existsSync } = builtin("fs");
const imported = new Map<string, unknown>();
const failures = new Map<string, unknown>();
const awaitingImport = new Set<string>();

/** Looks where the package was at build time, beside the binary, then in the starting folder. */
export function findExternal({ external, path }: ExternalLink): string | undefined {
  if (external.startsWith("data:")) return undefined;
  if (layout.checkout && path !== undefined) return locate(path);
  // The same file as at build time comes first: `require` alone cannot find a package's entry for `import`.
  const inPackage = permitted("read") ? /^(?:.*\/)?node_modules\/(.*)/.exec(path ?? "")?.[1] : undefined;
  // A suite file and an executable run their packages from a temporary folder.
  const file = layout.suite ?? readEnv(executableVariable) ?? binaryPath();
  for (const base of [file, join(layout.startDir, "index.js")]) {
    const sameFiles = inPackage === undefined ? [] : nodeModulesAbove(base).map((folder) => join(folder, inPackage));
    const found = sameFiles.find(existsSync) ?? resolveOnDisk(external, base);
    if (found !== undefined) return found;
  }
  return undefined;
}

/** Notes an import that only the runtime's own `import()` may be able to load, such as a `data:` URL. */
export function expectExternal(link: ExternalLink): void {
  if (!findExternal(link) && !wouldBeDownloaded(link.external, binaryPath())) awaitingImport.add(link.external);
}

export async function importExpectedExternals(): Promise<void> {
  for (const name of awaitingImport) {
    try {
      imported.set(name, await (name.startsWith("data:") ? importDataUrl(name) : container.import(name)));
    } catch (error) {
      // Whatever keeps a package from loading, the advice is to install it.
      if (name.startsWith("data:")) failures.set(name, error);
    }
    awaitingImport.delete(name);
  }
}

export function importDataUrl(url: string): Promise<unknown> {
  return container.import(url, /^data:application\/json[;,]/i.test(url));
}

export function requireExternal(link: ExternalLink): unknown {
  noteDiskUse("an external package");
  if (failures.has(link.external)) throw failures.get(link.external);
  const path = findExternal(link);
  if (path !== undefined) return nativeRequire(path)(path);
  if (imported.get(link.external) !== undefined) return imported.get(link.external);
  const message = `Cannot find the external package "${link.external}": install it beside the binary, or in the folder that it is run from`;
  throw codedError("MODULE_NOT_FOUND", message);
}
