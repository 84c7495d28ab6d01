import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { EmbeddedFile } from "../../runtime/protocol/image.ts";
import { BuildError, type Diagnostic } from "../diagnostic.ts";
import { type Files, kindAt, realPathOf } from "../disk/files.ts";
import { relativePath } from "../disk/paths.ts";
import type { Package } from "../project/discover.ts";
import { globMatcher, splitGlob } from "../project/globs.ts";

export interface Fixture {
  file: string;
  /** Missing for an empty folder. */
  size?: number;
  executable?: boolean;
}

/** The package's testdata, what the `embed` globs name, and `more`. It refuses too much before reading any. */
export function findFixtures({ dir, project }: Package, more: string[], warnings: Diagnostic[]): Fixture[] {
  const { embed, embedLimit } = project.settings(dir);
  const matches = globMatcher(embed);
  const always = [join(dir, "testdata"), ...more].flatMap((path) => listBelow(project.files, path, () => true, []));
  const fixtures = new Map(always.map((fixture) => [fixture.file, fixture]));
  for (const glob of embed.filter(({ pattern }) => !pattern.startsWith("!"))) {
    const { folder, rest } = splitGlob(glob);
    const enters = (name: string): boolean => rest === "" || !/^(node_modules|\.git|\.tsgo)$/.test(name);
    const matchesThis = globMatcher([glob]);
    const found = listBelow(project.files, folder, enters, []).filter(({ file }) => matchesThis(file));
    if (found.length === 0) warnings.push({ message: `the "embed" pattern "${glob.pattern}" matches no file` });
    for (const fixture of found) if (matches(fixture.file)) fixtures.set(fixture.file, fixture);
  }
  const sorted = [...fixtures.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
  refuseTooMuch(sorted, embedLimit, project.root);
  return sorted;
}

function refuseTooMuch(fixtures: Fixture[], limit: number, root: string): void {
  const total = fixtures.reduce((sum, { size = 0 }) => sum + size, 0);
  if (total <= limit) return;
  const largest = fixtures.toSorted((a, b) => (b.size ?? 0) - (a.size ?? 0)).slice(0, 5);
  const lines = largest.map(({ file, size = 0 }) => `  ${mebibytes(size)}  ${relativePath(root, file)}`);
  throw new BuildError({
    message:
      `the embedded files come to ${mebibytes(total)}, over the limit of ${mebibytes(limit)}: ` +
      `move some out of testdata and "embed", or raise "embedLimitMiB". The largest:\n${lines.join("\n")}`,
  });
}

function mebibytes(bytes: number): string {
  return `${Number((bytes / 2 ** 20).toFixed(2))} MiB`;
}

/** Links are followed, but not one that leads back to a folder above it. */
function listBelow(files: Files, path: string, enters: (name: string) => boolean, above: string[]): Fixture[] {
  const kind = kindAt(path);
  if (kind === "file") {
    const { size, mode } = statSync(path);
    return [{ file: path, size, executable: (mode & 0o100) !== 0 || undefined }];
  }
  if (kind === undefined) return [];
  const real = realPathOf(path);
  if (above.some((folder) => folder === real || folder.startsWith(join(real, "/")))) return [];
  const inner = files
    .list(path)
    .flatMap(({ name }) => (enters(name) ? listBelow(files, join(path, name), enters, [...above, real]) : []));
  return inner.length > 0 ? inner : [{ file: path }];
}

const pieceSize = 3 << 18;

function inPieces(bytes: Buffer): string[] {
  const starts = Array.from({ length: Math.ceil(bytes.length / pieceSize) }, (_, index) => index * pieceSize);
  return starts.map((start) => bytes.toString("base64", start, start + pieceSize));
}

export function readFixture({ file, size, executable }: Fixture, root: string): EmbeddedFile {
  try {
    return {
      path: relativePath(root, file),
      executable,
      data: size === undefined ? undefined : inPieces(readFileSync(file)),
    };
  } catch (error) {
    throw new BuildError({
      file,
      message: `cannot embed this file (${(error as NodeJS.ErrnoException).code}): check its permissions`,
    });
  }
}
