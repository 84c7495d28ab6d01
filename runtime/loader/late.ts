// Under `tsgo test` the compiler is at hand, for a module that the binary lacks or that a test has changed.
import { builtin, Date, Error, parseJson, stringifyJson, wallClock } from "../host/originals.ts";
import { assetQuery, type ModuleImage } from "../protocol/image.ts";
import { filesFromDisk, noteDiskUse } from "./disk-use.ts";
import { fileOf, isRemote, layout, locate } from "./layout.ts";
import type { Mode } from "./native.ts";
import { isCode, registerLateModules } from "./registry.ts";

const { statSync } = builtin("fs");
const compiledAt = new WeakMap<ModuleImage, number>();
/** Such as a compiler's helpers, whose path in a binary is not where they lie. */
const withoutFile = new WeakSet<ModuleImage>();

export function compileLate(
  specifier: string,
  importer: string,
  mode: Mode,
  outdated?: ModuleImage,
): ModuleImage | undefined {
  const startedAt = Date.now();
  const [command, ...args] = layout.checkout!.compiler;
  const options = { cwd: layout.root, encoding: "utf8", maxBuffer: 2 ** 29 } as const;
  const { stdout, stderr, status } = builtin("child_process").spawnSync(
    command!,
    [...args, mode, importer, specifier, stringifyJson(layout.moduleSet?.rules ?? null)],
    options,
  );
  if (status !== 0) throw new Error(`Cannot compile "${specifier}": ${stderr}`);
  const images = parseJson(stdout) as ModuleImage[];
  for (const image of images) {
    compiledAt.set(image, startedAt);
    if (changeTime(image) === undefined) withoutFile.add(image);
  }
  const modules = registerLateModules(images, outdated);
  for (const { path } of modules) filesFromDisk.add(locate(path));
  return modules[0];
}

/**
 * A module as its file now has it, or nothing if that is gone. One that came with the binary is looked at only when it
 * is loaded again.
 */
export function currentImage(image: ModuleImage, isAgain: boolean): ModuleImage | undefined {
  const filename = fileOf(image);
  const hasFile = isCode(image) && !isRemote(filename) && !withoutFile.has(image);
  const mayBeOutdated = layout.checkout && hasFile && (isAgain || compiledAt.has(image));
  if (!mayBeOutdated) return image;
  const changedAt = changeTime(image) ?? Infinity;
  if (changedAt <= (compiledAt.get(image) ?? wallClock(0))) return image;
  noteDiskUse("a module that has changed");
  return compileLate(filename, filename, "import", image);
}

function changeTime({ path }: ModuleImage): number | undefined {
  try {
    // Deno gives ctime in whole seconds.
    const { ctimeMs, mtimeMs } = statSync(locate(path.replace(assetQuery, "")));
    return Math.floor(Math.max(ctimeMs, mtimeMs));
  } catch {
    return undefined;
  }
}
