// Where the project is on this machine: the real checkout under `tsgo test`, else a temporary copy.
import { binaryPath } from "../host/container.ts";
import { Buffer, chdir, cwd, dirname, join, mkdirSync } from "../host/originals.ts";
import { permitted } from "../host/platform.ts";
import { scratchFolder } from "../host/scratch.ts";
import { unpackFile } from "../host/unpack.ts";
import { type Image, type ModuleImage, nestedRoot } from "../protocol/image.ts";
import type { Checkout, Driver } from "../protocol/messages.ts";

export interface Layout {
  root: string;
  packageDir: string;
  /** The folder that the binary was started in. */
  startDir: string;
  checkout?: Checkout;
  /** The file that the package has been unpacked from. */
  suite?: string;
  /** In the process of a part: the index of its module set, and how that was compiled. */
  moduleSet?: { index: number; rules: unknown };
}

export const layout: Layout = { root: "/", packageDir: ".", startDir: "/" };

export function isRemote(path: string): boolean {
  return /^(https?|data):/.test(path);
}

/** The file name that a module or a fixture of the binary has on this machine. */
export function locate(path: string): string {
  if (isRemote(path)) return path;
  const mounts = layout.checkout?.mounts ?? {};
  for (const prefix in mounts) if (path.startsWith(prefix)) return join(mounts[prefix]!, path.slice(prefix.length));
  return join(layout.root, path);
}

const filenames = new WeakMap<ModuleImage, string>();

export function fileOf(module: ModuleImage): string {
  if (!filenames.has(module)) filenames.set(module, locate(module.path));
  return filenames.get(module)!;
}

/** Sets the layout up and enters the package's folder. Returns why the embedded files are missing, if they are. */
export function enterLayout(image: Image, { checkout, suite }: Partial<Driver>): string | undefined {
  Object.assign(layout, { packageDir: image.dir, checkout, suite, startDir: startFolder(), root: checkout?.root });
  if (checkout) return undefined;
  let problem = "run Deno with --allow-read and --allow-write";
  try {
    if (permitted("read", "write")) return unpack(image);
  } catch (error) {
    problem = `${(error as Error).message}; set TMPDIR to a writable folder`;
  }
  layout.root = join("/tsgo", rootOf(image));
  return image.files.length > 0 ? `the embedded files were not unpacked: ${problem}` : undefined;
}

function startFolder(): string {
  try {
    return permitted("read") ? cwd() : "/";
  } catch {
    return "/";
  }
}

function unpack(image: Image): undefined {
  const { home } = image;
  layout.root = home === undefined ? join(scratchFolder(), rootOf(image)) : join(dirname(binaryPath()), home);
  mkdirSync(locate(image.dir), { recursive: true });
  for (const { path, data, ...kind } of image.files)
    unpackFile(locate(path), data && Buffer.concat(data.map((piece) => Buffer.from(piece, "base64"))), kind);
  chdir(locate(image.dir));
}

function rootOf({ modules, files }: Image): string {
  return nestedRoot([...modules, ...files]);
}
