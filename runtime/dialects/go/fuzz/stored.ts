// The files of testdata/fuzz.
import { noteFile } from "../../../harness/inputs/ledger.ts";
import { Buffer, builtin, join, posix, readdirSync } from "../../../host/originals.ts";
import { permitted } from "../../../host/platform.ts";
import { layout, locate } from "../../../loader/layout.ts";
import { storedInputsFolder } from "../../../protocol/fuzzing.ts";
import type { Image } from "../../../protocol/image.ts";

const { existsSync, readFileSync, statSync } = builtin("fs");

/** The text of each, by its name. Away from its checkout, a binary also takes those of the folder that it started in. */
export function storedInputs(image: Image, test: string): [name: string, text: string][] {
  const folder = storedInputsFolder(test);
  const fromDisk = readFolder(join(layout.checkout ? locate(image.dir) : layout.startDir, folder));
  const path = posix.join(image.dir, folder);
  const embedded = image.home === undefined ? embeddedIn(image, path) : readFolder(locate(path));
  const all = new Map([...embedded, ...fromDisk]);
  return [...all].filter(([name]) => !name.startsWith(".")).sort(([a], [b]) => (a < b ? -1 : 1));
}

function embeddedIn({ files }: Image, folder: string): [string, string][] {
  return files.flatMap(({ path, data }): [string, string][] => {
    if (!data || posix.dirname(path) !== folder) return [];
    return [[posix.basename(path), Buffer.concat(data.map((piece) => Buffer.from(piece, "base64"))).toString()]];
  });
}

function readFolder(folder: string): [string, string][] {
  noteFile("tree", folder);
  if (!permitted("read") || !existsSync(folder)) return [];
  return readdirSync(folder).flatMap((name): [string, string][] => {
    const path = join(folder, name);
    noteFile("read", path);
    return statSync(path).isFile() ? [[name, readFileSync(path, "utf8")]] : [];
  });
}
